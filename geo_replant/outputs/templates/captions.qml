  <aliases>
    {% for field, alias in captions.aliases.items() %}
    <alias field="{{ field }}" name="{{ alias }}"/>
    {% endfor %}
  </aliases>
  <mapTip enabled="1">{{ captions.tip }}</mapTip>

