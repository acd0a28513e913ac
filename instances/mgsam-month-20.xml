<STATE:PROJECT xmlns:STATE="urn:STATE" xmlns:PIPE="urn:PIPE" xmlns:OPT="urn:OPT" VERSION="1" TIME="20" FILE="../definitions/mgsam/project.xml" GIVEN_AS="definitions/mgsam/project.xml" CONTENT="dfb536d23a8e7952" CHECKSUM="e42bd2fb5a58c20d">
  <STATE:RUN START="0" SEED="1" REPLICATION="1" STOP="60" SAVE_EVERY="1" RECORD="users, price, capacity, launched, revenue">
    <STATE:RECORDED PATH="users">
      <STATE:COLUMN NAME="users[A]"/>
      <STATE:COLUMN NAME="users[B]"/>
    </STATE:RECORDED>
    <STATE:RECORDED PATH="price">
      <STATE:COLUMN NAME="price[A]"/>
      <STATE:COLUMN NAME="price[B]"/>
    </STATE:RECORDED>
    <STATE:RECORDED PATH="capacity">
      <STATE:COLUMN NAME="capacity"/>
    </STATE:RECORDED>
    <STATE:RECORDED PATH="launched">
      <STATE:COLUMN NAME="launched"/>
    </STATE:RECORDED>
    <STATE:RECORDED PATH="revenue">
      <STATE:COLUMN NAME="revenue"/>
    </STATE:RECORDED>
  </STATE:RUN>
  <STATE:DEFINITIONS>
    <STATE:DEFINITION NAME="Adoption" KEY="adoption">
      <STATE:HAS IS="a formula `forecast` in 1 dimensions"/>
      <STATE:HAS IS="a formula `growth` in 1 dimensions"/>
      <STATE:HAS IS="a formula `on_sale` in 1 dimensions"/>
      <STATE:HAS IS="a formula `users` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `imitation` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `innovation` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `launched`"/>
      <STATE:HAS IS="a parameter `share` in 1 dimensions"/>
      <STATE:HAS IS="a state `aware` in 1 dimensions"/>
      <STATE:HAS IS="the type ODE"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Demand" KEY="demand">
      <STATE:HAS IS="a formula `share` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `aware` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `price` in 1 dimensions"/>
      <STATE:HAS IS="the type CALCULATION"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Consumer" KEY="consumer">
      <STATE:HAS IS="`adoption` of Adoption as child 1"/>
      <STATE:HAS IS="`demand` of Demand as child 2"/>
      <STATE:HAS IS="a parameter `launched`"/>
      <STATE:HAS IS="a parameter `price` in 1 dimensions"/>
      <STATE:HAS IS="a pipe from adoption.aware to demand.aware, aware"/>
      <STATE:HAS IS="a pipe from adoption.forecast to forecast"/>
      <STATE:HAS IS="a pipe from adoption.users to users"/>
      <STATE:HAS IS="a pipe from demand.share to adoption.share"/>
      <STATE:HAS IS="a pipe from launched to adoption.launched"/>
      <STATE:HAS IS="a pipe from price to demand.price"/>
      <STATE:HAS IS="a variable `aware` in 1 dimensions"/>
      <STATE:HAS IS="a variable `forecast` in 1 dimensions"/>
      <STATE:HAS IS="a variable `users` in 1 dimensions"/>
      <STATE:HAS IS="an instance `adoption`"/>
      <STATE:HAS IS="an instance `demand`"/>
      <STATE:HAS IS="the type GENERIC"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Supply" KEY="supply">
      <STATE:HAS IS="a formula `cost`"/>
      <STATE:HAS IS="a formula `leased_total`"/>
      <STATE:HAS IS="a formula `unit_cost` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `base_load`"/>
      <STATE:HAS IS="a parameter `capacity`"/>
      <STATE:HAS IS="a parameter `lease_cost` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `own_cost`"/>
      <STATE:HAS IS="a parameter `usage` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `users` in 1 dimensions"/>
      <STATE:HAS IS="a result `carry.dual` in 1 dimensions"/>
      <STATE:HAS IS="a result `carry.slack` in 1 dimensions"/>
      <STATE:HAS IS="a result `limit.dual`"/>
      <STATE:HAS IS="a result `limit.slack`"/>
      <STATE:HAS IS="a result `status`"/>
      <STATE:HAS IS="a variable `leased` in 1 dimensions"/>
      <STATE:HAS IS="a variable `own` in 1 dimensions"/>
      <STATE:HAS IS="an event `eval`"/>
      <STATE:HAS IS="the type LP"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Strategy" KEY="strategy">
      <STATE:HAS IS="a parameter `aware` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `building`"/>
      <STATE:HAS IS="a parameter `launch_at`"/>
      <STATE:HAS IS="a parameter `leased`"/>
      <STATE:HAS IS="a result `expand`"/>
      <STATE:HAS IS="a result `launched`"/>
      <STATE:HAS IS="an event `eval`"/>
      <STATE:HAS IS="the a FACT with the steps FACT"/>
      <STATE:HAS IS="the type FORWARD"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Network" KEY="network">
      <STATE:HAS IS="a formula `building`"/>
      <STATE:HAS IS="a formula `crew.capacity`"/>
      <STATE:HAS IS="a parameter `build_size`"/>
      <STATE:HAS IS="a parameter `lead_time`"/>
      <STATE:HAS IS="a result `construction.running`"/>
      <STATE:HAS IS="a result `crew.busy`"/>
      <STATE:HAS IS="a result `crew.last_capacity`"/>
      <STATE:HAS IS="a result `crew.mean_busy`"/>
      <STATE:HAS IS="a result `crew.mean_queue`"/>
      <STATE:HAS IS="a result `crew.queue`"/>
      <STATE:HAS IS="a result `crew.utilization`"/>
      <STATE:HAS IS="a variable `capacity`"/>
      <STATE:HAS IS="an event `order`"/>
      <STATE:HAS IS="the process `construction` with the steps SEIZE, WAIT, RELEASE, PROCESS"/>
      <STATE:HAS IS="the type DES"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Pricing" KEY="pricing">
      <STATE:HAS IS="a formula `profit`"/>
      <STATE:HAS IS="a formula `share` in 1 dimensions"/>
      <STATE:HAS IS="a formula `users` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `forecast` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `launched`"/>
      <STATE:HAS IS="a parameter `unit_cost` in 1 dimensions"/>
      <STATE:HAS IS="a result `status`"/>
      <STATE:HAS IS="a variable `price` in 1 dimensions"/>
      <STATE:HAS IS="an event `eval`"/>
      <STATE:HAS IS="the type NLP"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Revenue" KEY="revenue">
      <STATE:HAS IS="a parameter `price` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `users` in 1 dimensions"/>
      <STATE:HAS IS="a state `total`"/>
      <STATE:HAS IS="the type ODE"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="Producer" KEY="producer">
      <STATE:HAS IS="`network` of Network as child 3"/>
      <STATE:HAS IS="`pricing` of Pricing as child 4"/>
      <STATE:HAS IS="`revenue` of Revenue as child 5"/>
      <STATE:HAS IS="`strategy` of Strategy as child 2"/>
      <STATE:HAS IS="`supply` of Supply as child 1"/>
      <STATE:HAS IS="a parameter `aware` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `forecast` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `users` in 1 dimensions"/>
      <STATE:HAS IS="a pipe from aware to strategy.aware"/>
      <STATE:HAS IS="a pipe from forecast to pricing.forecast"/>
      <STATE:HAS IS="a pipe from network.building to strategy.building"/>
      <STATE:HAS IS="a pipe from network.capacity to supply.capacity"/>
      <STATE:HAS IS="a pipe from pricing.price to revenue.price, price"/>
      <STATE:HAS IS="a pipe from strategy.launched to pricing.launched, launched"/>
      <STATE:HAS IS="a pipe from supply.leased_total to strategy.leased"/>
      <STATE:HAS IS="a pipe from supply.unit_cost to pricing.unit_cost"/>
      <STATE:HAS IS="a pipe from users to supply.users, revenue.users"/>
      <STATE:HAS IS="a variable `launched`"/>
      <STATE:HAS IS="a variable `price` in 1 dimensions"/>
      <STATE:HAS IS="an event `plan` with EVERY"/>
      <STATE:HAS IS="an instance `network`"/>
      <STATE:HAS IS="an instance `pricing`"/>
      <STATE:HAS IS="an instance `revenue`"/>
      <STATE:HAS IS="an instance `strategy`"/>
      <STATE:HAS IS="an instance `supply`"/>
      <STATE:HAS IS="the type GENERIC"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="MGSAM" KEY="mgsam">
      <STATE:HAS IS="`consumer` of Consumer as child 1"/>
      <STATE:HAS IS="`producer` of Producer as child 2"/>
      <STATE:HAS IS="a formula `capacity`"/>
      <STATE:HAS IS="a formula `launched`"/>
      <STATE:HAS IS="a formula `price` in 1 dimensions"/>
      <STATE:HAS IS="a formula `revenue`"/>
      <STATE:HAS IS="a formula `users` in 1 dimensions"/>
      <STATE:HAS IS="a pipe from consumer.aware to producer.aware"/>
      <STATE:HAS IS="a pipe from consumer.forecast to producer.forecast"/>
      <STATE:HAS IS="a pipe from consumer.users to producer.users"/>
      <STATE:HAS IS="a pipe from producer.launched to consumer.launched"/>
      <STATE:HAS IS="a pipe from producer.price to consumer.price"/>
      <STATE:HAS IS="an instance `consumer`"/>
      <STATE:HAS IS="an instance `producer`"/>
      <STATE:HAS IS="the type GENERIC"/>
    </STATE:DEFINITION>
    <STATE:DEFINITION NAME="the project" KEY="">
      <STATE:HAS IS="a function `subscribers`"/>
      <STATE:HAS IS="a function `willing`"/>
      <STATE:HAS IS="a parameter `choke_price` in 1 dimensions"/>
      <STATE:HAS IS="a parameter `market_scale`"/>
      <STATE:HAS IS="a parameter `market` in 1 dimensions"/>
      <STATE:HAS IS="a set `generation` of [A, B]"/>
    </STATE:DEFINITION>
  </STATE:DEFINITIONS>
  <STATE:CURRENT_INDEX IS="13" EVENTS="25" INSTANCES="9" PROCESSES="1" PIPES="20"/>
  <STATE:SHARED SEED="8010432432206002342">
    <STATE:OBJECTS>
      <STATE:OBJECT NAME="market_scale" TYPE="PARAMETER">
        <STATE:ATTR NAME="VALUE">1</STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="market" TYPE="PARAMETER">
        <STATE:ATTR NAME="VALUE" SIZE="2">
          <STATE:ITEM MEMBER="A">600</STATE:ITEM>
          <STATE:ITEM MEMBER="B">400</STATE:ITEM>
        </STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="choke_price" TYPE="PARAMETER">
        <STATE:ATTR NAME="VALUE" SIZE="2">
          <STATE:ITEM MEMBER="A">60</STATE:ITEM>
          <STATE:ITEM MEMBER="B">100</STATE:ITEM>
        </STATE:ATTR>
      </STATE:OBJECT>
    </STATE:OBJECTS>
  </STATE:SHARED>
  <STATE:INSTANCE NAME="MGSAM" DEFINITION="MGSAM" TYPE="GENERIC" KEY="mgsam" ID="0" SEED="8439216716193170052" STREAM="8439216716193170052">
    <STATE:CLOCK TIME="20" START="0" LAST_EVENT="20" STARTED="YES" BEGUN="YES"/>
    <STATE:OBJECTS>
      <STATE:OBJECT NAME="consumer" TYPE="INSTANCE"/>
      <STATE:OBJECT NAME="producer" TYPE="INSTANCE"/>
      <STATE:OBJECT NAME="users" TYPE="FORMULA">
        <STATE:ATTR NAME="VALUE" SIZE="2">
          <STATE:ITEM MEMBER="A">378.5521342937497</STATE:ITEM>
          <STATE:ITEM MEMBER="B">12.199518293442804</STATE:ITEM>
        </STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="price" TYPE="FORMULA">
        <STATE:ATTR NAME="VALUE" SIZE="2">
          <STATE:ITEM MEMBER="A">40.58980742453557</STATE:ITEM>
          <STATE:ITEM MEMBER="B">72.83153889323643</STATE:ITEM>
        </STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="capacity" TYPE="FORMULA">
        <STATE:ATTR NAME="VALUE">420</STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="launched" TYPE="FORMULA">
        <STATE:ATTR NAME="VALUE">1</STATE:ATTR>
      </STATE:OBJECT>
      <STATE:OBJECT NAME="revenue" TYPE="FORMULA">
        <STATE:ATTR NAME="VALUE">128553.90383942667</STATE:ATTR>
      </STATE:OBJECT>
    </STATE:OBJECTS>
    <STATE:INTERFACE>
      <STATE:PIPES>
        <PIPE:PIPE ID="16" PARENT="MGSAM" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
          <PIPE:FROM CONNECTOR="price" INSTANCE="4" PATH="producer"/>
          <PIPE:TO CONNECTOR="price" INSTANCE="1" PATH="consumer"/>
        </PIPE:PIPE>
        <PIPE:PIPE ID="17" PARENT="MGSAM" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
          <PIPE:FROM CONNECTOR="launched" INSTANCE="4" PATH="producer"/>
          <PIPE:TO CONNECTOR="launched" INSTANCE="1" PATH="consumer"/>
        </PIPE:PIPE>
        <PIPE:PIPE ID="18" PARENT="MGSAM" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
          <PIPE:FROM CONNECTOR="users" INSTANCE="1" PATH="consumer"/>
          <PIPE:TO CONNECTOR="users" INSTANCE="4" PATH="producer"/>
        </PIPE:PIPE>
        <PIPE:PIPE ID="19" PARENT="MGSAM" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
          <PIPE:FROM CONNECTOR="aware" INSTANCE="1" PATH="consumer"/>
          <PIPE:TO CONNECTOR="aware" INSTANCE="4" PATH="producer"/>
        </PIPE:PIPE>
        <PIPE:PIPE ID="20" PARENT="MGSAM" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
          <PIPE:FROM CONNECTOR="forecast" INSTANCE="1" PATH="consumer"/>
          <PIPE:TO CONNECTOR="forecast" INSTANCE="4" PATH="producer"/>
        </PIPE:PIPE>
      </STATE:PIPES>
      <STATE:SUBMODELS>
        <STATE:INSTANCE NAME="consumer" DEFINITION="Consumer" TYPE="GENERIC" KEY="consumer" ID="1" SEED="13809504148571030464" STREAM="13809504148571030464" IN="consumer" INDEX="1" ORDER="0" DECLARED="1">
          <STATE:OBJECTS>
            <STATE:OBJECT NAME="adoption" TYPE="INSTANCE"/>
            <STATE:OBJECT NAME="demand" TYPE="INSTANCE"/>
            <STATE:OBJECT NAME="price" TYPE="PARAMETER" FED="YES">
              <STATE:ATTR NAME="VALUE" SIZE="2">
                <STATE:ITEM MEMBER="A">40.58980742453557</STATE:ITEM>
                <STATE:ITEM MEMBER="B">72.83153889323643</STATE:ITEM>
              </STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="launched" TYPE="PARAMETER" FED="YES">
              <STATE:ATTR NAME="VALUE">1</STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="users" TYPE="VARIABLE" FED="YES">
              <STATE:ATTR NAME="VALUE" SIZE="2">
                <STATE:ITEM MEMBER="A">378.5521342937497</STATE:ITEM>
                <STATE:ITEM MEMBER="B">12.199518293442804</STATE:ITEM>
              </STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="aware" TYPE="VARIABLE" FED="YES">
              <STATE:ATTR NAME="VALUE" SIZE="2">
                <STATE:ITEM MEMBER="A">0.8106751502461209</STATE:ITEM>
                <STATE:ITEM MEMBER="B">0.02163848966326735</STATE:ITEM>
              </STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="forecast" TYPE="VARIABLE" FED="YES">
              <STATE:ATTR NAME="VALUE" SIZE="2">
                <STATE:ITEM MEMBER="A">0.8463342079679608</STATE:ITEM>
                <STATE:ITEM MEMBER="B">0.03581646137446922</STATE:ITEM>
              </STATE:ATTR>
            </STATE:OBJECT>
          </STATE:OBJECTS>
          <STATE:INTERFACE>
            <STATE:PIPES>
              <PIPE:PIPE ID="1" PARENT="consumer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="price" INSTANCE="1" PATH="consumer"/>
                <PIPE:TO CONNECTOR="price" INSTANCE="3" PATH="consumer.demand"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="2" PARENT="consumer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="launched" INSTANCE="1" PATH="consumer"/>
                <PIPE:TO CONNECTOR="launched" INSTANCE="2" PATH="consumer.adoption"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="3" PARENT="consumer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="aware" INSTANCE="2" PATH="consumer.adoption"/>
                <PIPE:TO CONNECTOR="aware" INSTANCE="3" PATH="consumer.demand"/>
                <PIPE:TO CONNECTOR="aware" INSTANCE="1" PATH="consumer"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="4" PARENT="consumer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="share" INSTANCE="3" PATH="consumer.demand"/>
                <PIPE:TO CONNECTOR="share" INSTANCE="2" PATH="consumer.adoption"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="5" PARENT="consumer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="users" INSTANCE="2" PATH="consumer.adoption"/>
                <PIPE:TO CONNECTOR="users" INSTANCE="1" PATH="consumer"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="6" PARENT="consumer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="forecast" INSTANCE="2" PATH="consumer.adoption"/>
                <PIPE:TO CONNECTOR="forecast" INSTANCE="1" PATH="consumer"/>
              </PIPE:PIPE>
            </STATE:PIPES>
            <STATE:SUBMODELS>
              <STATE:INSTANCE NAME="adoption" DEFINITION="Adoption" TYPE="ODE" KEY="adoption" ID="2" SEED="15946729717753024415" STREAM="15946729717753024415" IN="adoption" INDEX="1" ORDER="0" DECLARED="1">
                <STATE:OBJECTS>
                  <STATE:OBJECT NAME="innovation" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.01</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.008</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="imitation" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.22</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.3</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="on_sale" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">1</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">1</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="growth" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.03565905772183984</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.01417797171120187</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="forecast" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.8463342079679608</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.03581646137446922</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="users" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">378.5521342937497</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">12.199518293442804</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="aware" TYPE="STATE">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.8106751502461209</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.02163848966326735</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="launched" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE">1</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="share" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.6408860438790365</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.015550065649426568</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                </STATE:OBJECTS>
                <STATE:SYSTEMS>
                  <STATE:SYSTEM MEMBERS="2 9" METHOD="AUTO" EQUATIONS="2222994584112738046" UNTIL="inf" ID="0" MEMORY="0.1822384689976104 0 0 0" LEAN="">
                    <STATE:CHECKPOINT TIME="20" STATES="0.8106751502461209 0.02163848966326735 128553.90383942667" MEMORY="0.17929473057543927 0 0 0"/>
                  </STATE:SYSTEM>
                </STATE:SYSTEMS>
              </STATE:INSTANCE>
              <STATE:INSTANCE NAME="demand" DEFINITION="Demand" TYPE="CALCULATION" KEY="demand" ID="3" SEED="11243357864927732558" STREAM="11243357864927732558" IN="demand" INDEX="1" ORDER="0" DECLARED="2">
                <STATE:OBJECTS>
                  <STATE:OBJECT NAME="share" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.6408860438790365</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.015550065649426568</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="aware" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.8106751502461209</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.02163848966326735</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="price" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">40.58980742453557</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">72.83153889323643</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                </STATE:OBJECTS>
              </STATE:INSTANCE>
            </STATE:SUBMODELS>
          </STATE:INTERFACE>
        </STATE:INSTANCE>
        <STATE:INSTANCE NAME="producer" DEFINITION="Producer" TYPE="GENERIC" KEY="producer" ID="4" SEED="10236049309977273597" STREAM="10236049309977273597" IN="producer" INDEX="1" ORDER="0" DECLARED="2">
          <STATE:OBJECTS>
            <STATE:OBJECT NAME="supply" TYPE="INSTANCE"/>
            <STATE:OBJECT NAME="strategy" TYPE="INSTANCE"/>
            <STATE:OBJECT NAME="network" TYPE="INSTANCE"/>
            <STATE:OBJECT NAME="pricing" TYPE="INSTANCE"/>
            <STATE:OBJECT NAME="revenue" TYPE="INSTANCE"/>
            <STATE:OBJECT NAME="users" TYPE="PARAMETER" FED="YES">
              <STATE:ATTR NAME="VALUE" SIZE="2">
                <STATE:ITEM MEMBER="A">378.5521342937497</STATE:ITEM>
                <STATE:ITEM MEMBER="B">12.199518293442804</STATE:ITEM>
              </STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="aware" TYPE="PARAMETER" FED="YES">
              <STATE:ATTR NAME="VALUE" SIZE="2">
                <STATE:ITEM MEMBER="A">0.8106751502461209</STATE:ITEM>
                <STATE:ITEM MEMBER="B">0.02163848966326735</STATE:ITEM>
              </STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="forecast" TYPE="PARAMETER" FED="YES">
              <STATE:ATTR NAME="VALUE" SIZE="2">
                <STATE:ITEM MEMBER="A">0.8463342079679608</STATE:ITEM>
                <STATE:ITEM MEMBER="B">0.03581646137446922</STATE:ITEM>
              </STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="price" TYPE="VARIABLE" FED="YES">
              <STATE:ATTR NAME="VALUE" SIZE="2">
                <STATE:ITEM MEMBER="A">40.58980742453557</STATE:ITEM>
                <STATE:ITEM MEMBER="B">72.83153889323643</STATE:ITEM>
              </STATE:ATTR>
            </STATE:OBJECT>
            <STATE:OBJECT NAME="launched" TYPE="VARIABLE" FED="YES">
              <STATE:ATTR NAME="VALUE">1</STATE:ATTR>
            </STATE:OBJECT>
          </STATE:OBJECTS>
          <STATE:EVENT_QUEUE>
            <STATE:EVENT NAME="plan" PRIORITY="1" MEMBERS="4" ANCHOR="0" TURNS="21" EVERY="1" TIME="21" ID="25"/>
          </STATE:EVENT_QUEUE>
          <STATE:INTERFACE>
            <STATE:PIPES>
              <PIPE:PIPE ID="7" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="users" INSTANCE="4" PATH="producer"/>
                <PIPE:TO CONNECTOR="users" INSTANCE="5" PATH="producer.supply"/>
                <PIPE:TO CONNECTOR="users" INSTANCE="9" PATH="producer.revenue"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="8" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="aware" INSTANCE="4" PATH="producer"/>
                <PIPE:TO CONNECTOR="aware" INSTANCE="6" PATH="producer.strategy"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="9" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="forecast" INSTANCE="4" PATH="producer"/>
                <PIPE:TO CONNECTOR="forecast" INSTANCE="8" PATH="producer.pricing"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="10" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="capacity" INSTANCE="7" PATH="producer.network"/>
                <PIPE:TO CONNECTOR="capacity" INSTANCE="5" PATH="producer.supply"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="11" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="building" INSTANCE="7" PATH="producer.network"/>
                <PIPE:TO CONNECTOR="building" INSTANCE="6" PATH="producer.strategy"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="12" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="leased_total" INSTANCE="5" PATH="producer.supply"/>
                <PIPE:TO CONNECTOR="leased" INSTANCE="6" PATH="producer.strategy"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="13" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="unit_cost" INSTANCE="5" PATH="producer.supply"/>
                <PIPE:TO CONNECTOR="unit_cost" INSTANCE="8" PATH="producer.pricing"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="14" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="launched" INSTANCE="6" PATH="producer.strategy"/>
                <PIPE:TO CONNECTOR="launched" INSTANCE="8" PATH="producer.pricing"/>
                <PIPE:TO CONNECTOR="launched" INSTANCE="4" PATH="producer"/>
              </PIPE:PIPE>
              <PIPE:PIPE ID="15" PARENT="producer" DELAY="0" BUSY_UNTIL="-inf" TWO_WAY="YES">
                <PIPE:FROM CONNECTOR="price" INSTANCE="8" PATH="producer.pricing"/>
                <PIPE:TO CONNECTOR="price" INSTANCE="9" PATH="producer.revenue"/>
                <PIPE:TO CONNECTOR="price" INSTANCE="4" PATH="producer"/>
              </PIPE:PIPE>
            </STATE:PIPES>
            <STATE:SUBMODELS>
              <STATE:INSTANCE NAME="supply" DEFINITION="Supply" TYPE="LP" KEY="supply" ID="5" SEED="5557943228741365461" STREAM="5557943228741365461" IN="supply" INDEX="1" ORDER="0" DECLARED="1">
                <STATE:OBJECTS>
                  <STATE:OBJECT NAME="usage" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">1</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">2</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="base_load" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE">5</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="own_cost" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE">4</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="lease_cost" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">7</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">9</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="leased_total" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="unit_cost" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">4</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">8</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="status" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE" TEXT="optimal"/>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="own" TYPE="VARIABLE">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">381.9508062697756</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">29.391959098995464</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="leased" TYPE="VARIABLE">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="cost" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE">1645.3710614750844</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="carry.dual" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">4</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">4</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="carry.slack" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="limit.dual" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="limit.slack" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE">8.657234631228903</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="users" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">378.5521342937497</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">12.199518293442804</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="capacity" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE">420</STATE:ATTR>
                  </STATE:OBJECT>
                </STATE:OBJECTS>
                <STATE:IMPLEMENTATION>
                  <OPT:DUAL NAME="carry" IS="4 4"/>
                </STATE:IMPLEMENTATION>
              </STATE:INSTANCE>
              <STATE:INSTANCE NAME="strategy" DEFINITION="Strategy" TYPE="FORWARD" KEY="strategy" ID="6" SEED="1447909345366033949" STREAM="1447909345366033949" IN="strategy" INDEX="1" ORDER="0" DECLARED="2">
                <STATE:OBJECTS>
                  <STATE:OBJECT NAME="launch_at" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE">0.7</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="launched" TYPE="RESULT" ASSIGNED="YES">
                    <STATE:INDEX>10</STATE:INDEX>
                    <STATE:ATTR NAME="VALUE">1</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="expand" TYPE="RESULT" ASSIGNED="YES">
                    <STATE:INDEX>5</STATE:INDEX>
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="aware" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.8106751502461209</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.02163848966326735</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="leased" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="building" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                </STATE:OBJECTS>
                <STATE:IMPLEMENTATION LITTER="0">
                  <STATE:FACT PREDICATE="follows">
                    <STATE:TERM TEXT="B"/>
                    <STATE:TERM TEXT="A"/>
                  </STATE:FACT>
                </STATE:IMPLEMENTATION>
              </STATE:INSTANCE>
              <STATE:INSTANCE NAME="network" DEFINITION="Network" TYPE="DES" KEY="network" ID="7" SEED="15280584024782734744" STREAM="15280584024782734744" IN="network" INDEX="1" ORDER="0" DECLARED="3">
                <STATE:OBJECTS>
                  <STATE:OBJECT NAME="lead_time" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE">3.5</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="build_size" TYPE="PARAMETER">
                    <STATE:ATTR NAME="VALUE">320</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="capacity" TYPE="VARIABLE" ASSIGNED="YES">
                    <STATE:INDEX>7</STATE:INDEX>
                    <STATE:ATTR NAME="VALUE">420</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="building" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="crew.busy" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="crew.queue" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="crew.utilization" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE">0.175</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="crew.mean_queue" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE">0</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="crew.mean_busy" TYPE="RESULT"/>
                  <STATE:OBJECT NAME="crew.capacity" TYPE="FORMULA"/>
                  <STATE:OBJECT NAME="crew.last_capacity" TYPE="RESULT"/>
                  <STATE:OBJECT NAME="construction.running" TYPE="RESULT"/>
                </STATE:OBJECTS>
                <STATE:IMPLEMENTATION>
                  <STATE:RESOURCE NAME="crew" MEMBER="1" CAPACITY="1" LEVEL="0" PEAK="1" TICKETS="0" ORIGIN="0" SINCE="13.5" LEVEL_AREA="3.5" QUEUE_AREA="0" CAPACITY_AREA="13.5"/>
                </STATE:IMPLEMENTATION>
              </STATE:INSTANCE>
              <STATE:INSTANCE NAME="pricing" DEFINITION="Pricing" TYPE="NLP" KEY="pricing" ID="8" SEED="12661245056566882172" STREAM="12661245056566882172" IN="pricing" INDEX="1" ORDER="0" DECLARED="4">
                <STATE:OBJECTS>
                  <STATE:OBJECT NAME="share" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.6690766112411493</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.025738780033645364</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="users" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">391.11323731125384</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">20.62824144689382</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="status" TYPE="RESULT">
                    <STATE:ATTR NAME="VALUE" TEXT="optimal"/>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="price" TYPE="VARIABLE" ASSIGNED="YES">
                    <STATE:INDEX>13</STATE:INDEX>
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">40.58980742453557</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">72.83153889323643</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="profit" TYPE="FORMULA">
                    <STATE:ATTR NAME="VALUE">15648.118672068827</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="forecast" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">0.8463342079679608</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">0.03581646137446922</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="unit_cost" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">4</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">8</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="launched" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE">1</STATE:ATTR>
                  </STATE:OBJECT>
                </STATE:OBJECTS>
              </STATE:INSTANCE>
              <STATE:INSTANCE NAME="revenue" DEFINITION="Revenue" TYPE="ODE" KEY="revenue" ID="9" SEED="2501103437690865744" STREAM="2501103437690865744" IN="revenue" INDEX="1" ORDER="0" DECLARED="5">
                <STATE:OBJECTS>
                  <STATE:OBJECT NAME="total" TYPE="STATE">
                    <STATE:ATTR NAME="VALUE">128553.90383942667</STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="price" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">40.58980742453557</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">72.83153889323643</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                  <STATE:OBJECT NAME="users" TYPE="PARAMETER" FED="YES">
                    <STATE:ATTR NAME="VALUE" SIZE="2">
                      <STATE:ITEM MEMBER="A">378.5521342937497</STATE:ITEM>
                      <STATE:ITEM MEMBER="B">12.199518293442804</STATE:ITEM>
                    </STATE:ATTR>
                  </STATE:OBJECT>
                </STATE:OBJECTS>
              </STATE:INSTANCE>
            </STATE:SUBMODELS>
          </STATE:INTERFACE>
        </STATE:INSTANCE>
      </STATE:SUBMODELS>
    </STATE:INTERFACE>
  </STATE:INSTANCE>
</STATE:PROJECT>
