<configuration version="36">
  <folder id="notes" path="{{html .Folder}}" type="sendreceive" rescanIntervalS="3600" fsWatcherEnabled="true" fsWatcherDelayS="1">
    <filesystemType>basic</filesystemType>
    <device id="{{.ID}}"/>
    {{range $id, $address := .Others}}<device id="{{$id}}"/>{{end}}
    <paused>{{.Paused}}</paused>
    <minDiskFree unit="%">0</minDiskFree>
    <copiers>16</copiers>
    <maxConcurrentWrites>16</maxConcurrentWrites>
    <scanProgressIntervalS>-1</scanProgressIntervalS>
    <caseSensitiveFS>true</caseSensitiveFS>
    <disableTempIndexes>true</disableTempIndexes>
  </folder>
  <device id="{{.ID}}"><address>dynamic</address></device>
  {{range $id, $address := .Others}}<device id="{{$id}}" compression="never"><address>{{$address}}</address></device>{{end}}
  <gui enabled="true" tls="false">
    <address>{{.GUI}}</address>
    <apikey>{{.Key}}</apikey>
  </gui>
  <options>
    <listenAddress>tcp://{{.Listen}}</listenAddress>
    <globalAnnounceEnabled>false</globalAnnounceEnabled>
    <localAnnounceEnabled>false</localAnnounceEnabled>
    <announceLANAddresses>false</announceLANAddresses>
    <relaysEnabled>false</relaysEnabled>
    <natEnabled>false</natEnabled>
    <stunKeepaliveStartS>0</stunKeepaliveStartS>
    <urAccepted>-1</urAccepted>
    <crashReportingEnabled>false</crashReportingEnabled>
    <autoUpgradeIntervalH>0</autoUpgradeIntervalH>
    <startBrowser>false</startBrowser>
    <setLowPriority>false</setLowPriority>
    <progressUpdateIntervalS>-1</progressUpdateIntervalS>
  </options>
</configuration>
