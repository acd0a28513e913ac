<TYPE xmlns="urn:HDPS" NAME="DES" EXTENDS="GENERIC" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Discrete-event simulation: processes and resources"/>
