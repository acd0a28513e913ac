<TYPE xmlns="urn:HDPS" NAME="ODE" EXTENDS="CALCULATION" IMPLEMENTATION="HDPSLib.dll"
      DOC="Continuous states and their rates"/>
