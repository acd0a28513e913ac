<TYPE xmlns="urn:HDPS" NAME="BACKWARD" EXTENDS="RULES" IMPLEMENTATION="HDPSLib.dll"
      DOC="Rules that chain backward from a goal"/>
