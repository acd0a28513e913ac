//! The simulation kernel of hdps: instances, clocks and pipes.
