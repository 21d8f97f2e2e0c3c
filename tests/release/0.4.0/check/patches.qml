<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|MapTips" labelsEnabled="1">
  <renderer-v2 type="categorizedSymbol" attr="patch" graduatedMethod="GraduatedColor">
    <categories>
      <category value="1" label="Patch 1 (40 plots)" symbol="0" render="true"/>
      <category value="2" label="Patch 2 (32 plots)" symbol="1" render="true"/>
    </categories>
    <symbols>
      <symbol name="0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#4e79a7"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#f28e2b"/>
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
    <alias field="marginal" name="Departure from the batch (marginal)"/>
    <alias field="patch" name="Patch (patch)"/>
    <alias field="set_aside" name="1 if set aside as wrong (set_aside)"/>
  </aliases>
  <mapTip enabled="1">&lt;b&gt;id&lt;/b&gt;: [% replace(to_string(&#34;id&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;)) %]&lt;br&gt;&lt;b&gt;batch&lt;/b&gt;: [% replace(to_string(&#34;batch&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;)) %]&lt;br&gt;&lt;b&gt;Patch&lt;/b&gt;: [% try(round(&#34;patch&#34;, 3 - floor(log10(abs(&#34;patch&#34;) + 1e-12))), replace(to_string(&#34;patch&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Departure from the batch&lt;/b&gt;: [% try(round(&#34;marginal&#34;, 3 - floor(log10(abs(&#34;marginal&#34;) + 1e-12))), replace(to_string(&#34;marginal&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;1 if set aside as wrong&lt;/b&gt;: [% try(round(&#34;set_aside&#34;, 3 - floor(log10(abs(&#34;set_aside&#34;) + 1e-12))), replace(to_string(&#34;set_aside&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]</mapTip>
</qgis>