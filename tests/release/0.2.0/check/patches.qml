<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Fields|MapTips">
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
  <aliases>
    <alias field="marginal" name="Departure from the batch (marginal)"/>
    <alias field="patch" name="Patch (patch)"/>
  </aliases>
  <mapTip enabled="1">&lt;b&gt;id&lt;/b&gt;: [% replace(to_string(&#34;id&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;)) %]&lt;br&gt;&lt;b&gt;batch&lt;/b&gt;: [% replace(to_string(&#34;batch&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;)) %]&lt;br&gt;&lt;b&gt;Patch&lt;/b&gt;: [% try(round(&#34;patch&#34;, 3 - floor(log10(abs(&#34;patch&#34;) + 1e-12))), replace(to_string(&#34;patch&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Departure from the batch&lt;/b&gt;: [% try(round(&#34;marginal&#34;, 3 - floor(log10(abs(&#34;marginal&#34;) + 1e-12))), replace(to_string(&#34;marginal&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]</mapTip>
</qgis>