{% if captions.label %}
  <labeling type="simple">
    <settings calloutType="simple">
      <text-style fieldName="{{ captions.label }}" isExpression="1" fontSize="8" fontSizeUnit="Point" textColor="0,0,0,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
      <placement placement="1" centroidInside="1" centroidWhole="1" quadOffset="4" priority="5"/>
      <rendering drawLabels="1" obstacle="0" minFeatureSize="{{ 12 if inset | default(false) else 5 }}"/>
    </settings>
  </labeling>
{% endif %}
