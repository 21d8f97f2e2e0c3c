<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="corrected" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="49.50076509083072" upper="51.35488009862569" label="49.5 – 51.4" symbol="0" render="true"/>
      <range lower="51.35488009862569" upper="51.86900185246977" label="51.4 – 51.9" symbol="1" render="true"/>
      <range lower="51.86900185246977" upper="52.31657737273303" label="51.9 – 52.3" symbol="2" render="true"/>
      <range lower="52.31657737273303" upper="53.0739119395479" label="52.3 – 53.1" symbol="3" render="true"/>
      <range lower="53.0739119395479" upper="55.160612657309336" label="53.1 – 55.2" symbol="4" render="true"/>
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