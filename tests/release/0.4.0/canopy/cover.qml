<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|MapTips" labelsEnabled="1">
  <renderer-v2 type="graduatedSymbol" attr="cover" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="0.22222222066666666" upper="0.3333333333333333" label="0.222 – 0.333" symbol="0" render="true"/>
      <range lower="0.3333333333333333" upper="0.5555555555555556" label="0.333 – 0.556" symbol="1" render="true"/>
      <range lower="0.5555555555555556" upper="0.6666666666666666" label="0.556 – 0.667" symbol="2" render="true"/>
      <range lower="0.6666666666666666" upper="0.7777777777777778" label="0.667 – 0.778" symbol="3" render="true"/>
      <range lower="0.7777777777777778" upper="0.8888888904444444" label="0.778 – 0.889" symbol="4" render="true"/>
    </ranges>
    <symbols>
      <symbol name="0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#440154"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#3b528b"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#21918c"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#5ec962"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="4" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#fde725"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings calloutType="simple">
      <text-style fieldName="&#34;id&#34;" isExpression="1" fontSize="8" fontSizeUnit="Point" textColor="0,0,0,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
      <placement placement="1" centroidInside="1" centroidWhole="1" quadOffset="4" priority="5"/>
      <rendering drawLabels="1" obstacle="0" minFeatureSize="5"/>
    </settings>
  </labeling>
  <aliases>
    <alias field="ngrdi_plan" name="ngrdi_plant"/>
    <alias field="green_plan" name="green_plant"/>
    <alias field="cover" name="Plant cover, 0 to 1 (cover)"/>
    <alias field="area" name="Canopy area, m² (area)"/>
    <alias field="valid" name="Share with data (valid)"/>
    <alias field="blue" name="Corrected mean (blue)"/>
  </aliases>
  <mapTip enabled="1">&lt;b&gt;id&lt;/b&gt;: [% replace(to_string(&#34;id&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;)) %]&lt;br&gt;&lt;b&gt;Plant cover, 0 to 1&lt;/b&gt;: [% try(round(&#34;cover&#34;, 3 - floor(log10(abs(&#34;cover&#34;) + 1e-12))), replace(to_string(&#34;cover&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Canopy area, m²&lt;/b&gt;: [% try(round(&#34;area&#34;, 3 - floor(log10(abs(&#34;area&#34;) + 1e-12))), replace(to_string(&#34;area&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Share with data&lt;/b&gt;: [% try(round(&#34;valid&#34;, 3 - floor(log10(abs(&#34;valid&#34;) + 1e-12))), replace(to_string(&#34;valid&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;exg&lt;/b&gt;: [% try(round(&#34;exg&#34;, 3 - floor(log10(abs(&#34;exg&#34;) + 1e-12))), replace(to_string(&#34;exg&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;gli&lt;/b&gt;: [% try(round(&#34;gli&#34;, 3 - floor(log10(abs(&#34;gli&#34;) + 1e-12))), replace(to_string(&#34;gli&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;ngrdi&lt;/b&gt;: [% try(round(&#34;ngrdi&#34;, 3 - floor(log10(abs(&#34;ngrdi&#34;) + 1e-12))), replace(to_string(&#34;ngrdi&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;vari&lt;/b&gt;: [% try(round(&#34;vari&#34;, 3 - floor(log10(abs(&#34;vari&#34;) + 1e-12))), replace(to_string(&#34;vari&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;red&lt;/b&gt;: [% try(round(&#34;red&#34;, 3 - floor(log10(abs(&#34;red&#34;) + 1e-12))), replace(to_string(&#34;red&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;green&lt;/b&gt;: [% try(round(&#34;green&#34;, 3 - floor(log10(abs(&#34;green&#34;) + 1e-12))), replace(to_string(&#34;green&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]</mapTip>
</qgis>