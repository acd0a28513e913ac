<TYPE xmlns="urn:HDPS" NAME="GENERIC" EXTENDS="HDPS" IMPLEMENTATION="HDPSLib.dll"
      DOC="Classes and objects"/>
