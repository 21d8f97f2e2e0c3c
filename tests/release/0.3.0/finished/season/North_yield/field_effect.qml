<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" alphaBand="-1" classificationMin="-0.8" classificationMax="0.8">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="2" clip="0" minimumValue="-0.8" maximumValue="0.8">
          <item value="-0.8" color="#b2182b" alpha="255" label="-0.8 in yield, poor ground"/>
          <item value="-0.4" color="#ef8a62" alpha="255" label="-0.4 in yield"/>
          <item value="0.0" color="#f7f7f7" alpha="255" label="0, average"/>
          <item value="0.4" color="#67a9cf" alpha="255" label="+0.4 in yield"/>
          <item value="0.8" color="#2166ac" alpha="255" label="+0.8 in yield, good ground"/>
          <rampLegendSettings useContinuousLegend="0" orientation="2" direction="0"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
    <rasterresampler zoomedInResampler="bilinear" maxOversampling="2"/>
  </pipe>
</qgis>