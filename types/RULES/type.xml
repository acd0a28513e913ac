<TYPE xmlns="urn:HDPS" NAME="RULES" EXTENDS="HDPS" ABSTRACT="YES"
      DOC="Facts, rules and queries"/>
