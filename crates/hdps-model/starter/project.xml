<PROJECT xmlns="urn:HDPS" xmlns:STARTER="urn:STARTER">
  <RUN STOP="10" SAVE_EVERY="1"/>
  <MODEL NAME="Cascade" TYPE="STARTER">
    <STARTER:MODEL>
      <STARTER:TANK NAME="upper" LEVEL="100"/>
      <STARTER:TANK NAME="lower"/>
      <STARTER:DRAIN FROM="upper" TO="lower" SHARE="0.2"/>
    </STARTER:MODEL>
  </MODEL>
</PROJECT>
