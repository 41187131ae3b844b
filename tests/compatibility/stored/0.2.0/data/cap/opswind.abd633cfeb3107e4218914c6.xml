<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>opswind.abd633cfeb3107e4218914c6</identifier>
  <sender>opswind</sender>
  <sent>2026-01-15T06:00:01-00:00</sent>
  <status>Exercise</status>
  <msgType>Update</msgType>
  <scope>Public</scope>
  <note>Unofficial; exercise (replay)</note>
  <references>opswind,opswind.e9b0077a42ba6a9c5816eac0,2026-01-15T06:00:00-00:00</references>
  <incidents>917f19a65a147a22157743b0</incidents>
  <info>
    <language>en-GB</language>
    <category>Met</category>
    <event>Wind gusts</event>
    <responseType>Monitor</responseType>
    <urgency>Immediate</urgency>
    <severity>Moderate</severity>
    <certainty>Likely</certainty>
    <effective>2026-01-15T06:00:01-00:00</effective>
    <onset>2026-01-15T06:00:00-00:00</onset>
    <expires>2026-01-15T11:00:00-00:00</expires>
    <senderName>opswind</senderName>
    <headline>EXERCISE. Unofficial yellow warning for wind gusts: forecast area of model</headline>
    <description>Expected: wind gusts of up to 86 km/h (24.0 m/s) at a height of 10 m, around 2026-01-15 07:00 UTC. The limit for yellow is 75 km/h (20.8 m/s). The chance that it is reached is 89%. The gust at station 06278 is one that comes there about once a year. This is a replay of past weather. This automatic message is unofficial. For official warnings in the Netherlands, see KNMI.</description>
    <parameter>
      <valueName>awareness_level</valueName>
      <value>2; yellow; Moderate</value>
    </parameter>
    <parameter>
      <valueName>awareness_type</valueName>
      <value>1; Wind</value>
    </parameter>
    <parameter>
      <valueName>use_polygon_over_geocode</valueName>
      <value>true</value>
    </parameter>
    <area>
      <areaDesc>forecast area of model</areaDesc>
      <polygon>52.5000,3.7500 52.0000,3.7500 51.7500,4.0000 51.7500,4.5000 51.7500,5.0000 51.7500,5.5000 51.7500,6.0000 51.7500,6.5000 52.0000,6.7500 52.5000,6.7500 53.0000,6.7500 53.5000,6.7500 53.7500,6.5000 53.7500,6.0000 53.7500,5.5000 53.7500,5.0000 53.7500,4.5000 53.7500,4.0000 53.5000,3.7500 53.0000,3.7500 52.5000,3.7500</polygon>
    </area>
  </info>
  <info>
    <language>nl-NL</language>
    <category>Met</category>
    <event>Windstoten</event>
    <responseType>Monitor</responseType>
    <urgency>Immediate</urgency>
    <severity>Moderate</severity>
    <certainty>Likely</certainty>
    <effective>2026-01-15T06:00:01-00:00</effective>
    <onset>2026-01-15T06:00:00-00:00</onset>
    <expires>2026-01-15T11:00:00-00:00</expires>
    <senderName>opswind</senderName>
    <headline>OEFENING. Onofficiële waarschuwing geel voor windstoten: verwachtingsgebied van model</headline>
    <description>Verwacht: windstoten tot 86 km/h (24,0 m/s) op 10 m hoogte, rond 2026-01-15 07:00 UTC. De grens voor geel is 75 km/h (20,8 m/s). De kans dat die wordt bereikt is 89%. De windstoot op station 06278 komt daar ongeveer eens per jaar voor. Dit is een herhaling van weer uit het verleden. Dit automatische bericht is onofficieel. Officiële waarschuwingen komen van het KNMI.</description>
    <parameter>
      <valueName>awareness_level</valueName>
      <value>2; yellow; Moderate</value>
    </parameter>
    <parameter>
      <valueName>awareness_type</valueName>
      <value>1; Wind</value>
    </parameter>
    <parameter>
      <valueName>use_polygon_over_geocode</valueName>
      <value>true</value>
    </parameter>
    <area>
      <areaDesc>verwachtingsgebied van model</areaDesc>
      <polygon>52.5000,3.7500 52.0000,3.7500 51.7500,4.0000 51.7500,4.5000 51.7500,5.0000 51.7500,5.5000 51.7500,6.0000 51.7500,6.5000 52.0000,6.7500 52.5000,6.7500 53.0000,6.7500 53.5000,6.7500 53.7500,6.5000 53.7500,6.0000 53.7500,5.5000 53.7500,5.0000 53.7500,4.5000 53.7500,4.0000 53.5000,3.7500 53.0000,3.7500 52.5000,3.7500</polygon>
    </area>
  </info>
</alert>
