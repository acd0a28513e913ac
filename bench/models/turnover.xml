<!-- At each turn one agent leaves and one enters. Each has a timer, a pending event and a pipe. -->
<PROJECT xmlns="urn:HDPS" xmlns:GENERIC="urn:GENERIC">
  <RUN STOP="1" SAVE_EVERY="1" RECORD="present"/>
  <MODEL NAME="Market" TYPE="GENERIC">
    <GENERIC:MODEL>
      <PARAMETER NAME="size" IS="1000"/>
      <PARAMETER NAME="turns" IS="500000"/>
      <VARIABLE NAME="price" INITIAL="1"/>
      <VARIABLE NAME="done" INITIAL="0"/>
      <FORMULA NAME="present" IS="count(firms)"/>
      <INSTANCE NAME="firms" DEFINITION="Firm" COUNT="size"/>
      <PIPE FROM="price" TO="firms.price"/>
      <EVENT NAME="turn" AT="0">
        <IF TEST="done lt turns">
          <DROP NAME="pick(firms)"/>
          <INSTANCE IN="firms" DEFINITION="Firm"/>
          <ASSIGN NAME="done" IS="done + 1"/>
          <SCHEDULE EVENT="turn" AFTER="0.5 / turns"/>
        </IF>
      </EVENT>
    </GENERIC:MODEL>
  </MODEL>
  <MODEL NAME="Firm" TYPE="GENERIC">
    <GENERIC:MODEL>
      <VARIABLE NAME="cash" INITIAL="uniform(0, 1)"/>
      <EVENT NAME="BUILD"><SCHEDULE EVENT="audit" AFTER="2 + exponential(1)"/></EVENT>
      <EVENT NAME="audit"><ASSIGN NAME="cash" IS="0"/></EVENT>
      <EVENT NAME="sell" AT="2" EVERY="1"><ASSIGN NAME="cash" IS="cash + price"/></EVENT>
    </GENERIC:MODEL>
    <INTERFACE><CONNECTOR NAME="price" DIRECTION="IN"/></INTERFACE>
  </MODEL>
</PROJECT>
