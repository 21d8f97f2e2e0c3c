<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" alphaBand="-1" classificationMin="-4.0" classificationMax="4.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="2" clip="0" minimumValue="-4.0" maximumValue="4.0">
          <item value="-4.0" color="#b2182b" alpha="255" label="-4 poor ground"/>
          <item value="-2.0" color="#ef8a62" alpha="255" label="-2"/>
          <item value="0.0" color="#f7f7f7" alpha="255" label="0 average"/>
          <item value="2.0" color="#67a9cf" alpha="255" label="+2"/>
          <item value="4.0" color="#2166ac" alpha="255" label="+4 good ground"/>
          <rampLegendSettings useContinuousLegend="0" orientation="2" direction="0"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
    <rasterresampler zoomedInResampler="bilinear" maxOversampling="2"/>
  </pipe>
</qgis>