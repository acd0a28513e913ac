<!-- The patterns of R. B. Lam, "Constructing business simulations with service patterns". -->
<PATTERNS xmlns="urn:PATTERN">
  <DEFINE NAME="Profit">
    <STOCK NAME="unit_price" WATCHES="profit_margin_gap" NEEDS="profit_margin_gap * unit_cost"
           DOC="What a client pays for one unit of the service"/>
    <STOCK NAME="unit_cost" WATCHES="profit_margin_gap" NEEDS="-profit_margin_gap * unit_cost / (1 + target_profit_margin)"
           DOC="What one unit of the service costs to deliver"/>
    <STOCK NAME="target_profit_margin" WATCHES="profit_margin_gap" NEEDS="-profit_margin_gap"
           DOC="The margin that the business aims for"/>
    <AUXILIARY NAME="unit_profit" IS="unit_price - unit_cost" DOC="What one unit earns"/>
    <AUXILIARY NAME="profit_margin" IS="unit_profit / unit_cost" DOC="Profit as a fraction of cost"/>
    <AUXILIARY NAME="profit_margin_gap" IS="target_profit_margin - profit_margin" DOC="How far the margin is below its target"/>
  </DEFINE>

  <DEFINE NAME="Sense and Respond">
    <STOCK NAME="demand" WATCHES="difference" NEEDS="-difference" DOC="What is asked for"/>
    <STOCK NAME="capacity_units" WATCHES="difference" NEEDS="difference / unit_capacity" DOC="How many units serve the demand"/>
    <STOCK NAME="unit_capacity" WATCHES="pressure" NEEDS="pressure" DOC="What one unit supplies"/>
    <AUXILIARY NAME="capacity" IS="capacity_units * unit_capacity" DOC="What all units supply"/>
    <AUXILIARY NAME="difference" IS="demand - capacity" DOC="The demand that is not met"/>
    <AUXILIARY NAME="pressure" IS="difference / capacity_units" DOC="The unmet demand that falls on each unit"/>
  </DEFINE>

  <DEFINE NAME="Work Resource" EXTENDS="Sense and Respond">
    <RENAME COMPONENT="demand" TO="work_demand" DOC="The work that comes in"/>
    <RENAME COMPONENT="capacity_units" TO="number_of_workers" DOC="How many people do the work"/>
    <RENAME COMPONENT="unit_capacity" TO="work_per_worker" DOC="What one worker gets done"/>
    <RENAME COMPONENT="capacity" TO="work_capacity" DOC="What all workers get done"/>
    <RENAME COMPONENT="difference" TO="work_gap" DOC="The work that is left over; below 0, a glut of workers"/>
    <RENAME COMPONENT="pressure" TO="work_pressure" DOC="The extra work that each worker faces"/>
  </DEFINE>

  <DEFINE NAME="Market Share" EXTENDS="Sense and Respond">
    <RENAME COMPONENT="demand" TO="target_market_share" DOC="The share that the business aims for, counted in sales"/>
    <RENAME COMPONENT="capacity_units" TO="number_of_salespersons" DOC="How many people sell"/>
    <RENAME COMPONENT="unit_capacity" TO="sales_per_salesperson" DOC="Each salesperson's sales target"/>
    <RENAME COMPONENT="capacity" TO="total_sales" DOC="What all salespersons sell"/>
    <RENAME COMPONENT="difference" TO="market_share_gap" DOC="How far sales are below the target share"/>
    <RENAME COMPONENT="pressure" TO="sales_pressure" DOC="The extra sales that each salesperson would have to make"/>
  </DEFINE>

  <DEFINE NAME="Revenue" EXTENDS="Sense and Respond">
    <RENAME COMPONENT="demand" TO="target_revenue" DOC="The revenue that the business aims for"/>
    <RENAME COMPONENT="capacity_units" TO="number_of_clients" DOC="How many clients have a contract"/>
    <RENAME COMPONENT="unit_capacity" TO="revenue_per_client" DOC="What one client pays"/>
    <RENAME COMPONENT="capacity" TO="actual_revenue" DOC="What all clients pay"/>
    <RENAME COMPONENT="difference" TO="revenue_gap" DOC="How far revenue is below its target"/>
    <RENAME COMPONENT="pressure" TO="revenue_pressure" DOC="The extra revenue that each client would have to bring"/>
  </DEFINE>
</PATTERNS>
