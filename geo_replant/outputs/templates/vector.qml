<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|MapTips" labelsEnabled="{{ 1 if captions.label else 0 }}">
  <renderer-v2 type="{{ 'graduatedSymbol' if ranges else 'categorizedSymbol' }}" attr="{{ column }}" graduatedMethod="GraduatedColor">
    {% if ranges %}
    <ranges>
      {% for low, high, label in ranges %}
      <range lower="{{ low }}" upper="{{ high }}" label="{{ label }}" symbol="{{ loop.index0 }}" render="true"/>
      {% endfor %}
    </ranges>
    {% else %}
    <categories>
      {% for value, label in categories.items() %}
      <category value="{{ value }}" label="{{ label }}" symbol="{{ loop.index0 }}" render="true"/>
      {% endfor %}
    </categories>
    {% endif %}
    <symbols>
      {% for colour in colours %}
      <symbol name="{{ loop.index0 }}" type="{{ symbol }}" alpha="1">
        {% if inset and symbol == 'fill' %}
        <layer class="GeometryGenerator" enabled="1">
          <Option type="Map">
            <Option name="SymbolType" type="QString" value="Fill"/>
            <Option name="geometryModifier" type="QString" value="buffer($geometry, -0.9 * area($geometry) / perimeter($geometry))"/>
          </Option>
          <symbol name="@{{ loop.index0 }}@0" type="fill" alpha="1">
        {% endif %}
        <layer class="Simple{{ symbol | capitalize }}" enabled="1">
          <Option type="Map">
            <Option name="{{ 'line_color' if symbol == 'line' else 'color' }}" type="QString" value="{{ colour }}"/>
            {% if symbol == 'line' %}
            <Option name="line_width" type="QString" value="0.6"/>
            {% else %}
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
            {% endif %}
          </Option>
        </layer>
        {% if inset and symbol == 'fill' %}
          </symbol>
        </layer>
        {% endif %}
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
{% include "labels.qml" %}
{% include "captions.qml" %}
</qgis>
