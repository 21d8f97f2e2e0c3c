<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="corrected" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="50.50181435069504" upper="51.19853097671261" label="50.5 – 51.2" symbol="0" render="true"/>
      <range lower="51.19853097671261" upper="52.53435999860721" label="51.2 – 52.5" symbol="1" render="true"/>
      <range lower="52.53435999860721" upper="52.662807838554" label="52.5 – 52.7" symbol="2" render="true"/>
      <range lower="52.662807838554" upper="55.75014293531662" label="52.7 – 55.8" symbol="3" render="true"/>
      <range lower="55.75014293531662" upper="55.92631524630024" label="55.8 – 55.9" symbol="4" render="true"/>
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