<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|MapTips" labelsEnabled="1">
  <renderer-v2 type="RuleRenderer">
    <rules key="all">
      <rule key="first" symbol="1" filter="&#34;plot_id&#34; = &#39;1&#39;" label="Plot 1"/>
      <rule key="others" symbol="0" filter="ELSE" label="Other plots"/>
    </rules>
    <symbols>
      <symbol name="0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" type="QString" value="no"/>
            <Option name="color" type="QString" value="255,212,0,130"/>
            <Option name="outline_color" type="QString" value="#00c8ff"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>

      <symbol name="1" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="style" type="QString" value="solid"/>
            <Option name="color" type="QString" value="255,212,0,130"/>
            <Option name="outline_color" type="QString" value="#ffd400"/>
            <Option name="outline_width" type="QString" value="0.8"/>
          </Option>
        </layer>
      </symbol>

    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings calloutType="simple">
      <text-style fieldName="&#34;plot_id&#34;" isExpression="1" fontSize="8" fontSizeUnit="Point" textColor="0,0,0,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
      <placement placement="1" centroidInside="1" centroidWhole="1" quadOffset="4" priority="5"/>
      <rendering drawLabels="1" obstacle="0" minFeatureSize="5"/>
    </settings>
  </labeling>
  <aliases>
  </aliases>
  <mapTip enabled="1">&lt;b&gt;plot_id&lt;/b&gt;: [% try(round(&#34;plot_id&#34;, 3 - floor(log10(abs(&#34;plot_id&#34;) + 1e-12))), replace(to_string(&#34;plot_id&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;row&lt;/b&gt;: [% try(round(&#34;row&#34;, 3 - floor(log10(abs(&#34;row&#34;) + 1e-12))), replace(to_string(&#34;row&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;col&lt;/b&gt;: [% try(round(&#34;col&#34;, 3 - floor(log10(abs(&#34;col&#34;) + 1e-12))), replace(to_string(&#34;col&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]</mapTip>
</qgis>