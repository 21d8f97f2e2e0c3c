<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|MapTips" labelsEnabled="0">
  <renderer-v2 type="singleSymbol">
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

    </symbols>
  </renderer-v2>
  <aliases>
  </aliases>
  <mapTip enabled="1">&lt;b&gt;plot_id&lt;/b&gt;: [% try(round(&#34;plot_id&#34;, 3 - floor(log10(abs(&#34;plot_id&#34;) + 1e-12))), replace(to_string(&#34;plot_id&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;row&lt;/b&gt;: [% try(round(&#34;row&#34;, 3 - floor(log10(abs(&#34;row&#34;) + 1e-12))), replace(to_string(&#34;row&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;col&lt;/b&gt;: [% try(round(&#34;col&#34;, 3 - floor(log10(abs(&#34;col&#34;) + 1e-12))), replace(to_string(&#34;col&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;ridge&lt;/b&gt;: [% try(round(&#34;ridge&#34;, 3 - floor(log10(abs(&#34;ridge&#34;) + 1e-12))), replace(to_string(&#34;ridge&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]</mapTip>
</qgis>