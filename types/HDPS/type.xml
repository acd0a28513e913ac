<TYPE xmlns="urn:HDPS" NAME="HDPS" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Declarations, events, actions and the interface, which every type has"/>
