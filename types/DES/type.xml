<TYPE xmlns="urn:HDPS" NAME="DES" EXTENDS="GENERIC" IMPLEMENTATION="HDPSLib.dll"
      DOC="Discrete-event simulation: processes and resources"/>
