<TYPE xmlns="urn:HDPS" NAME="UI" EXTENDS="HDPS" IMPLEMENTATION="HDPSLib.dll"
      DOC="Controls and charts"/>
