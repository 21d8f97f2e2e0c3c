<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" alphaBand="-1" classificationMin="-5.0" classificationMax="5.0">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="2" clip="0" minimumValue="-5.0" maximumValue="5.0">
          <item value="-5.0" color="#b2182b" alpha="255" label="-5 in value, poor ground"/>
          <item value="-2.5" color="#ef8a62" alpha="255" label="-2.5 in value"/>
          <item value="0.0" color="#f7f7f7" alpha="255" label="0, average"/>
          <item value="2.5" color="#67a9cf" alpha="255" label="+2.5 in value"/>
          <item value="5.0" color="#2166ac" alpha="255" label="+5 in value, good ground"/>
          <rampLegendSettings useContinuousLegend="0" orientation="2" direction="0"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
    <rasterresampler zoomedInResampler="bilinear" maxOversampling="2"/>
  </pipe>
</qgis>