<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" alphaBand="-1" classificationMin="-2.4" classificationMax="2.4">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="2" clip="0" minimumValue="-2.4" maximumValue="2.4">
          <item value="-2.4" color="#b2182b" alpha="255" label="-2.4 in value, poor ground"/>
          <item value="-1.2" color="#ef8a62" alpha="255" label="-1.2 in value"/>
          <item value="0.0" color="#f7f7f7" alpha="255" label="0, average"/>
          <item value="1.2" color="#67a9cf" alpha="255" label="+1.2 in value"/>
          <item value="2.4" color="#2166ac" alpha="255" label="+2.4 in value, good ground"/>
          <rampLegendSettings useContinuousLegend="0" orientation="2" direction="0"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
    <rasterresampler zoomedInResampler="bilinear" maxOversampling="2"/>
  </pipe>
</qgis>