mod ode;
