<TYPE xmlns="urn:HDPS" NAME="ODE" EXTENDS="CALCULATION" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Continuous states and their rates"/>
