<TYPE xmlns="urn:HDPS" NAME="HDPS" IMPLEMENTATION="HDPSLib.dll"
      DOC="Declarations, events, actions and the interface, which every type has"/>
