<!-- Heat in a rod with cold ends: stiff, and each state touches two others. The start is the
     slowest mode, so `middle` decays as `exact` does. -->
<PROJECT xmlns="urn:HDPS" xmlns:ODE="urn:ODE">
  <RUN STOP="0.1" SAVE_EVERY="0.1" RECORD="error"/>
  <MODEL NAME="Rod" TYPE="ODE">
    <ODE:MODEL>
      <PARAMETER NAME="size" IS="5000"/>
      <PARAMETER NAME="h" IS="1 / (size + 1)"/>
      <SET NAME="Cell" SIZE="size"/>
      <ODE:STATE NAME="heat" OVER="i in Cell" INITIAL="sin(pi() * i * h)"
                 RATE="(if(i > 1, heat[i - 1], 0) - 2 * heat[i] + if(i lt size, heat[i + 1], 0)) / h^2"/>
      <FORMULA NAME="middle" IS="heat[size / 2]"/>
      <FORMULA NAME="exact" IS="sin(pi() * h * size / 2) * exp(-time * (2 * sin(pi() * h / 2) / h)^2)"/>
      <FORMULA NAME="error" IS="abs(middle / exact - 1)"/>
    </ODE:MODEL>
  </MODEL>
</PROJECT>
