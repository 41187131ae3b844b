<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>opswind.83ed05de468c4dbb6e2bb713</identifier>
  <sender>opswind</sender>
  <sent>2026-01-15T06:10:00-00:00</sent>
  <status>Exercise</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <note>Unofficial; exercise (replay)</note>
  <incidents>9e09fabc2f8a4872ffc6c3e4</incidents>
  <info>
    <language>en-GB</language>
    <category>Met</category>
    <event>Wind gusts</event>
    <responseType>Monitor</responseType>
    <urgency>Immediate</urgency>
    <severity>Moderate</severity>
    <certainty>Observed</certainty>
    <effective>2026-01-15T06:10:00-00:00</effective>
    <onset>2026-01-15T06:00:00-00:00</onset>
    <expires>2026-01-15T12:10:00-00:00</expires>
    <senderName>opswind</senderName>
    <headline>EXERCISE. Unofficial yellow warning for wind gusts: Schiphol Airport</headline>
    <description>Measured: wind gusts of up to 79 km/h (22.0 m/s) at a height of 10 m, at 2026-01-15 06:10 UTC. The limit for yellow is 75 km/h (20.8 m/s). The warning stands until further notice. This is a replay of past weather. This automatic message is unofficial. For official warnings in the Netherlands, see KNMI.</description>
    <parameter>
      <valueName>awareness_level</valueName>
      <value>2; yellow; Moderate</value>
    </parameter>
    <parameter>
      <valueName>awareness_type</valueName>
      <value>1; Wind</value>
    </parameter>
    <area>
      <areaDesc>Schiphol Airport</areaDesc>
      <circle>52.3172,4.7897 1</circle>
    </area>
  </info>
  <info>
    <language>nl-NL</language>
    <category>Met</category>
    <event>Windstoten</event>
    <responseType>Monitor</responseType>
    <urgency>Immediate</urgency>
    <severity>Moderate</severity>
    <certainty>Observed</certainty>
    <effective>2026-01-15T06:10:00-00:00</effective>
    <onset>2026-01-15T06:00:00-00:00</onset>
    <expires>2026-01-15T12:10:00-00:00</expires>
    <senderName>opswind</senderName>
    <headline>OEFENING. Onofficiële waarschuwing geel voor windstoten: Schiphol Airport</headline>
    <description>Gemeten: windstoten tot 79 km/h (22,0 m/s) op 10 m hoogte, op 2026-01-15 06:10 UTC. De grens voor geel is 75 km/h (20,8 m/s). De waarschuwing geldt tot nader bericht. Dit is een herhaling van weer uit het verleden. Dit automatische bericht is onofficieel. Officiële waarschuwingen komen van het KNMI.</description>
    <parameter>
      <valueName>awareness_level</valueName>
      <value>2; yellow; Moderate</value>
    </parameter>
    <parameter>
      <valueName>awareness_type</valueName>
      <value>1; Wind</value>
    </parameter>
    <area>
      <areaDesc>Schiphol Airport</areaDesc>
      <circle>52.3172,4.7897 1</circle>
    </area>
  </info>
</alert>
