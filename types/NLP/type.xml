<TYPE xmlns="urn:HDPS" NAME="NLP" EXTENDS="OPT" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Nonlinear programs, also over a simulation"/>
