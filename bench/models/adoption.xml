<PROJECT xmlns="urn:HDPS" xmlns:MC="urn:MC">
  <RUN MODEL="Markets" RECORD="revenue.mean"/>
  <INCLUDE FILE="../../definitions/mgsam/project.xml"/>
  <MODEL NAME="Markets" TYPE="MONTECARLO">
    <MC:MODEL DEFINITION="MGSAM" RUNS="50" UNTIL="60">
      <MC:SAMPLE NAME="market_scale" IS="0.5 + run / 50"/>
      <MC:OUTCOME NAME="revenue"/>
    </MC:MODEL>
  </MODEL>
</PROJECT>
