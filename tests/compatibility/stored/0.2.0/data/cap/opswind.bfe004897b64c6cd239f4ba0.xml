<?xml version="1.0" encoding="UTF-8"?>
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>opswind.bfe004897b64c6cd239f4ba0</identifier>
  <sender>opswind</sender>
  <sent>2026-01-15T06:00:00-00:00</sent>
  <status>Exercise</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <note>Unofficial; exercise (replay)</note>
  <incidents>88b559ac1af0253c2f41901b</incidents>
  <info>
    <language>en-GB</language>
    <category>Met</category>
    <event>Wind gusts</event>
    <responseType>Monitor</responseType>
    <urgency>Immediate</urgency>
    <severity>Moderate</severity>
    <certainty>Likely</certainty>
    <effective>2026-01-15T06:00:00-00:00</effective>
    <onset>2026-01-15T06:00:00-00:00</onset>
    <expires>2026-01-15T11:00:00-00:00</expires>
    <senderName>opswind</senderName>
    <headline>EXERCISE. Unofficial yellow warning for wind gusts: crane</headline>
    <description>Expected: wind gusts of up to 94 km/h (26.1 m/s) at a height of 80 m, around 2026-01-15 07:00 UTC. The limit for yellow is 79 km/h (22.0 m/s). The chance that it is reached is 93%. This is a replay of past weather. This automatic message is unofficial. For official warnings in the Netherlands, see KNMI.</description>
    <parameter>
      <valueName>awareness_level</valueName>
      <value>2; yellow; Moderate</value>
    </parameter>
    <parameter>
      <valueName>awareness_type</valueName>
      <value>1; Wind</value>
    </parameter>
    <area>
      <areaDesc>crane</areaDesc>
      <circle>52.5000,5.0000 1</circle>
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
    <effective>2026-01-15T06:00:00-00:00</effective>
    <onset>2026-01-15T06:00:00-00:00</onset>
    <expires>2026-01-15T11:00:00-00:00</expires>
    <senderName>opswind</senderName>
    <headline>OEFENING. Onofficiële waarschuwing geel voor windstoten: crane</headline>
    <description>Verwacht: windstoten tot 94 km/h (26,1 m/s) op 80 m hoogte, rond 2026-01-15 07:00 UTC. De grens voor geel is 79 km/h (22,0 m/s). De kans dat die wordt bereikt is 93%. Dit is een herhaling van weer uit het verleden. Dit automatische bericht is onofficieel. Officiële waarschuwingen komen van het KNMI.</description>
    <parameter>
      <valueName>awareness_level</valueName>
      <value>2; yellow; Moderate</value>
    </parameter>
    <parameter>
      <valueName>awareness_type</valueName>
      <value>1; Wind</value>
    </parameter>
    <area>
      <areaDesc>crane</areaDesc>
      <circle>52.5000,5.0000 1</circle>
    </area>
  </info>
</alert>
