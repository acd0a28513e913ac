<TYPE xmlns="urn:HDPS" NAME="LP" EXTENDS="OPT" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Linear and integer programs"/>
