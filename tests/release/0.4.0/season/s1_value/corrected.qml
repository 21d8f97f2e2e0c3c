<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|MapTips" labelsEnabled="1">
  <renderer-v2 type="graduatedSymbol" attr="corrected" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="50.06594891906253" upper="50.96241378900904" label="50.1 – 51.0" symbol="0" render="true"/>
      <range lower="50.96241378900904" upper="51.755517780922936" label="51.0 – 51.8" symbol="1" render="true"/>
      <range lower="51.755517780922936" upper="52.430536391856734" label="51.8 – 52.4" symbol="2" render="true"/>
      <range lower="52.430536391856734" upper="53.29022986128711" label="52.4 – 53.3" symbol="3" render="true"/>
      <range lower="53.29022986128711" upper="54.564020259101476" label="53.3 – 54.6" symbol="4" render="true"/>
    </ranges>
    <symbols>
      <symbol name="0" type="fill" alpha="1">
        <layer class="GeometryGenerator" enabled="1">
          <Option type="Map">
            <Option name="SymbolType" type="QString" value="Fill"/>
            <Option name="geometryModifier" type="QString" value="buffer($geometry, -0.9 * area($geometry) / perimeter($geometry))"/>
          </Option>
          <symbol name="@0@0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#440154"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
          </symbol>
        </layer>
      </symbol>
      <symbol name="1" type="fill" alpha="1">
        <layer class="GeometryGenerator" enabled="1">
          <Option type="Map">
            <Option name="SymbolType" type="QString" value="Fill"/>
            <Option name="geometryModifier" type="QString" value="buffer($geometry, -0.9 * area($geometry) / perimeter($geometry))"/>
          </Option>
          <symbol name="@1@0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#3b528b"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
          </symbol>
        </layer>
      </symbol>
      <symbol name="2" type="fill" alpha="1">
        <layer class="GeometryGenerator" enabled="1">
          <Option type="Map">
            <Option name="SymbolType" type="QString" value="Fill"/>
            <Option name="geometryModifier" type="QString" value="buffer($geometry, -0.9 * area($geometry) / perimeter($geometry))"/>
          </Option>
          <symbol name="@2@0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#21918c"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
          </symbol>
        </layer>
      </symbol>
      <symbol name="3" type="fill" alpha="1">
        <layer class="GeometryGenerator" enabled="1">
          <Option type="Map">
            <Option name="SymbolType" type="QString" value="Fill"/>
            <Option name="geometryModifier" type="QString" value="buffer($geometry, -0.9 * area($geometry) / perimeter($geometry))"/>
          </Option>
          <symbol name="@3@0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#5ec962"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
          </symbol>
        </layer>
      </symbol>
      <symbol name="4" type="fill" alpha="1">
        <layer class="GeometryGenerator" enabled="1">
          <Option type="Map">
            <Option name="SymbolType" type="QString" value="Fill"/>
            <Option name="geometryModifier" type="QString" value="buffer($geometry, -0.9 * area($geometry) / perimeter($geometry))"/>
          </Option>
          <symbol name="@4@0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#fde725"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
          </symbol>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings calloutType="simple">
      <text-style fieldName="&#34;batch&#34;" isExpression="1" fontSize="8" fontSizeUnit="Point" textColor="0,0,0,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
      <placement placement="1" centroidInside="1" centroidWhole="1" quadOffset="4" priority="5"/>
      <rendering drawLabels="1" obstacle="0" minFeatureSize="12"/>
    </settings>
  </labeling>
  <aliases>
    <alias field="raw" name="Measured (raw)"/>
    <alias field="fld_eff" name="Field effect (fld_eff)"/>
    <alias field="fld_se" name="Error of the field effect (fld_se)"/>
    <alias field="dsn_eff" name="Design effect (dsn_eff)"/>
    <alias field="corrected" name="Corrected (corrected)"/>
    <alias field="resid" name="Residual (resid)"/>
    <alias field="outlier" name="1 for an outlier (outlier)"/>
    <alias field="set_aside" name="1 if set aside as wrong (set_aside)"/>
  </aliases>
  <mapTip enabled="1">&lt;b&gt;batch&lt;/b&gt;: [% replace(to_string(&#34;batch&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;)) %]&lt;br&gt;&lt;b&gt;Measured&lt;/b&gt;: [% try(round(&#34;raw&#34;, 3 - floor(log10(abs(&#34;raw&#34;) + 1e-12))), replace(to_string(&#34;raw&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Field effect&lt;/b&gt;: [% try(round(&#34;fld_eff&#34;, 3 - floor(log10(abs(&#34;fld_eff&#34;) + 1e-12))), replace(to_string(&#34;fld_eff&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Error of the field effect&lt;/b&gt;: [% try(round(&#34;fld_se&#34;, 3 - floor(log10(abs(&#34;fld_se&#34;) + 1e-12))), replace(to_string(&#34;fld_se&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Design effect&lt;/b&gt;: [% try(round(&#34;dsn_eff&#34;, 3 - floor(log10(abs(&#34;dsn_eff&#34;) + 1e-12))), replace(to_string(&#34;dsn_eff&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Corrected&lt;/b&gt;: [% try(round(&#34;corrected&#34;, 3 - floor(log10(abs(&#34;corrected&#34;) + 1e-12))), replace(to_string(&#34;corrected&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;Residual&lt;/b&gt;: [% try(round(&#34;resid&#34;, 3 - floor(log10(abs(&#34;resid&#34;) + 1e-12))), replace(to_string(&#34;resid&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;1 for an outlier&lt;/b&gt;: [% try(round(&#34;outlier&#34;, 3 - floor(log10(abs(&#34;outlier&#34;) + 1e-12))), replace(to_string(&#34;outlier&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]&lt;br&gt;&lt;b&gt;1 if set aside as wrong&lt;/b&gt;: [% try(round(&#34;set_aside&#34;, 3 - floor(log10(abs(&#34;set_aside&#34;) + 1e-12))), replace(to_string(&#34;set_aside&#34;), array(&#39;&amp;&#39;, &#39;&lt;&#39;), array(&#39;&amp;amp;&#39;, &#39;&amp;lt;&#39;))) %]</mapTip>
</qgis>