<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.6" alphaBand="-1" classificationMin="{{ -limit }}" classificationMax="{{ limit }}">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="2" clip="0" minimumValue="{{ -limit }}" maximumValue="{{ limit }}">
          {% for value, colour, label in stops %}
          <item value="{{ value }}" color="{{ colour }}" alpha="255" label="{{ label }}"/>
          {% endfor %}
          <rampLegendSettings useContinuousLegend="0" orientation="2" direction="0"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
    <rasterresampler zoomedInResampler="bilinear" maxOversampling="2"/>
  </pipe>
</qgis>
