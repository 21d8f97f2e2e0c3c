{% macro outline(name, colour, width, fill) %}
      <symbol name="{{ name }}" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" type="QString" value="{{ 'solid' if fill else 'no' }}"/>
            <Option name="color" type="QString" value="255,212,0,130"/>
            <Option name="outline_color" type="QString" value="{{ colour }}"/>
            <Option name="outline_width" type="QString" value="{{ width }}"/>
          </Option>
        </layer>
      </symbol>
{% endmacro %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|MapTips" labelsEnabled="{{ 1 if captions.label else 0 }}">
  <renderer-v2 type="{{ 'RuleRenderer' if first else 'singleSymbol' }}">
    {% if first %}
    <rules key="all">
      <rule key="first" symbol="1" filter="{{ first.filter }}" label="{{ first.label }}"/>
      <rule key="others" symbol="0" filter="ELSE" label="Other plots"/>
    </rules>
    {% endif %}
    <symbols>
{{ outline(0, "#00c8ff", 0.3, false) }}
{% if first %}
{{ outline(1, "#ffd400", 0.8, true) }}
{% endif %}
    </symbols>
  </renderer-v2>
{% include "labels.qml" %}
{% include "captions.qml" %}
</qgis>
