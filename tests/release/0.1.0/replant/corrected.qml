<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="corrected" graduatedMethod="GraduatedColor">
    <ranges>
      <range lower="46.10560132393676" upper="49.52425871491005" label="46.1 – 49.5" symbol="0" render="true"/>
      <range lower="49.52425871491005" upper="50.42634744490196" label="49.5 – 50.4" symbol="1" render="true"/>
      <range lower="50.42634744490196" upper="51.58276545927255" label="50.4 – 51.6" symbol="2" render="true"/>
      <range lower="51.58276545927255" upper="53.11557214075306" label="51.6 – 53.1" symbol="3" render="true"/>
      <range lower="53.11557214075306" upper="55.62054586115432" label="53.1 – 55.6" symbol="4" render="true"/>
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