within Examples;
model Ball "A ball that bounces, beside a rod that cools"
  import SI = Modelica.Units.SI;
  import Modelica.Constants.g_n;
  parameter Real e = 0.5 "Restitution";
  parameter Integer n = 3;
  SI.Height h(start = g_n/2, fixed = true);
  SI.Velocity v(start = 0, fixed = true);
  Real T[n](start = {i^2 for i in 1:n}, each fixed = true);
  Integer bounces(start = 0, fixed = true);
  Boolean rising = v > 0;

  function loss
    input Real x[:];
    input Integer k;
    output Real y = 0;
  algorithm
    for i in 1:size(x, 1) loop
      y := y + (if i == k then x[i] else 0);
    end for;
  end loss;
equation
  der(h) = v;
  der(v) = -g_n; // gravity
  for i in 1:n loop
    der(T[i]) = -loss(T, k = i);
  end for;
  when h < 0 then
    reinit(v, -e*pre(v));
    bounces = pre(bounces) + 1;
  end when;
  when bounces >= 3 then
    terminate("at rest");
  end when;
  annotation(experiment(StopTime = 5), Documentation(info = "<html>(see \"h\")</html>"));
end Ball;
