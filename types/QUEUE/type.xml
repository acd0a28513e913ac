<TYPE xmlns="urn:HDPS" NAME="QUEUE" EXTENDS="DES" SCHEMA="schema.xsd" TRANSFORM="transform.xslt"
      DOC="Queueing networks: sources, queues, servers, routers and sinks"/>
