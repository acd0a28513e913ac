<TYPE xmlns="urn:HDPS" NAME="MONTECARLO" EXTENDS="CALCULATION" NAMESPACE="urn:MC" IMPLEMENTATION="HDPSLib.dll"
      SCHEMA="schema.xsd" DOC="Many runs of a definition, with sampled parameters"/>
