<TYPE xmlns="urn:HDPS" NAME="UI" EXTENDS="HDPS" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Controls and charts"/>
