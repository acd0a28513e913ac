<STATE:PROJECT xmlns:STATE="urn:STATE" xmlns:PIPE="urn:PIPE" VERSION="1" TIME="30" FILE="../definitions/starter/project.xml" GIVEN_AS="definitions/starter/project.xml" CONTENT="ffaf44625d8c6683" CHECKSUM="57f0a7390174fef8">
  <STATE:RUN START="0" SEED="1" REPLICATION="1" STOP="52" SAVE_EVERY="1" RECORD="warehouse.stock, orders">
    <STATE:RECORDED PATH="warehouse.stock">
      <STATE:COLUMN NAME="warehouse.stock"/>
    </STATE:RECORDED>
    <STATE:RECORDED PATH="orders">
      <STATE:COLUMN NAME="orders"/>
    </STATE:RECORDED>
  </STATE:RUN>
  <STATE:DEFINITIONS>
    <STATE:DEFINITION NAME="Shop" KEY="shop">
      <STATE:HAS IS="`warehouse` of Warehouse as child 1"/>
      <STATE:HAS IS="a parameter `order_size`"/>
      <STATE:HAS IS="a parameter `reorder_point`"/>
      <STATE:HAS IS="a pipe from demand to warehouse.demand"/>
      <STATE:HAS IS="a variable `demand`"/>
      <STATE:HAS IS="a variable `orders`"/>
      <STATE:HAS IS="an event `new_week` with EVERY"/>
      <STATE:HAS IS="an event `reorder` with WHEN"/>
      <STATE:HAS IS="an instance `warehouse`"/>
      <STATE:HAS IS="the type GENERIC"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Warehouse" KEY="warehouse">
      <STATE:HAS IS="a parameter `demand`"/>
      <STATE:HAS IS="a state `stock`"/>
      <STATE:HAS IS="an event `delivery` with crates"/>
      <STATE:HAS IS="the type ODE"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="the project" KEY=""/>
  </STATE:DEFINITIONS>
  <STATE:CURRENT_INDEX IS="31" EVENTS="205" INSTANCES="1" PROCESSES="0" PIPES="1"/>
  <STATE:SHARED SEED="8010432432206002342"/>
  <STATE:INSTANCE NAME="Shop" DEFINITION="Shop" TYPE="GENERIC" KEY="shop" ID="0" SEED="8439216716193170052" STREAM="11373238714730842383">
    <STATE:CLOCK TIME="30" START="0" LAST_EVENT="30" STARTED="YES" BEGUN="YES"/>
    <STATE:OBJECTS>
      <STATE:OBJECT NAME="reorder_point" TYPE="PARAMETER">
        <STATE:ATTR NAME="VALUE">60</STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="order_size" TYPE="PARAMETER">
        <STATE:ATTR NAME="VALUE">150</STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="demand" TYPE="VARIABLE" ASSIGNED="YES">
        <STATE:INDEX>31</STATE:INDEX>
        <STATE:ATTR NAME="VALUE">28.639510672160863</STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="orders" TYPE="VARIABLE">
        <STATE:ATTR NAME="VALUE">4</STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="warehouse" TYPE="INSTANCE"/>
    </STATE:OBJECTS>
    <STATE:EVENT_QUEUE>
      <STATE:EVENT NAME="new_week" PRIORITY="0" MEMBERS="0" ANCHOR="0" TURNS="31" EVERY="1" TIME="31" ID="204"/>
    </STATE:EVENT_QUEUE>
    <STATE:WATCHES>
      <STATE:WATCH EVENT="reorder" SERIAL="2" MARKS="-inf 24.916731740795147 0.6" TIME="30.6" ID="205" SCANS="YES"/>
    </STATE:WATCHES>
    <STATE:INTERFACE>
      <STATE:PIPES>
        <PIPE:PIPE ID="1" PARENT="Shop" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
          <PIPE:FROM CONNECTOR="demand" INSTANCE="0" PATH="Shop"/>
          <PIPE:TO CONNECTOR="demand" INSTANCE="1" PATH="warehouse"/>
        </PIPE:PIPE>
      </STATE:PIPES>
      <STATE:SUBMODELS>
        <STATE:INSTANCE NAME="warehouse" DEFINITION="Warehouse" TYPE="ODE" KEY="warehouse" ID="1" SEED="8665840761596050138" STREAM="8665840761596050138" IN="warehouse" INDEX="1" ORDER="0" DECLARED="1">
          <STATE:OBJECTS>
            <STATE:OBJECT NAME="stock" TYPE="STATE">
              <STATE:ATTR NAME="VALUE">108.81981001185825</STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="demand" TYPE="PARAMETER" FED="YES">
              <STATE:ATTR NAME="VALUE">28.639510672160863</STATE:ATTR>
            </STATE:OBJECT>
          </STATE:OBJECTS>
          <STATE:SYSTEMS>
            <STATE:SYSTEM MEMBERS="1" METHOD="AUTO" EQUATIONS="556019396593744118" UNTIL="inf" ID="0" MEMORY="6.000000000000014 0 0 0" LEAN="">
              <STATE:CHECKPOINT TIME="30" STATES="108.81981001185825" MEMORY="5.915999999999997 0 0 0"/>
            </STATE:SYSTEM>
          </STATE:SYSTEMS>
        </STATE:INSTANCE>
      </STATE:SUBMODELS>
    </STATE:INTERFACE>
  </STATE:INSTANCE>
</STATE:PROJECT>
