<TYPE xmlns="urn:HDPS" NAME="GENERIC" EXTENDS="HDPS" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Classes and objects"/>
