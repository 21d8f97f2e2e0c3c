<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="paletted" band="1" opacity="0.55" alphaBand="-1">
      <colorPalette>
        <paletteEntry value="1" color="{{ colour }}" alpha="255" label="Taken for plant"/>
      </colorPalette>
    </rasterrenderer>
  </pipe>
</qgis>
