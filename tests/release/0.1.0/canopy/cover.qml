<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="cover" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="0.22222222066666666" upper="0.3333333333333333" label="0.222 – 0.333" symbol="0" render="true"/>
      <range lower="0.3333333333333333" upper="0.5555555555555556" label="0.333 – 0.556" symbol="1" render="true"/>
      <range lower="0.5555555555555556" upper="0.6666666666666666" label="0.556 – 0.667" symbol="2" render="true"/>
      <range lower="0.6666666666666666" upper="0.7777777777777778" label="0.667 – 0.778" symbol="3" render="true"/>
      <range lower="0.7777777777777778" upper="0.8888888904444444" label="0.778 – 0.889" symbol="4" render="true"/>
    </ranges>
    <symbols>
      <symbol name="0" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#440154"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#3b528b"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#21918c"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#5ec962"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="4" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="#fde725"/>
            <Option name="outline_color" type="QString" value="#404040"/>
            <Option name="outline_width" type="QString" value="0.1"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>