(* Two independent subsystems, swept over the mission time and combined. *)

(* A triad that degrades to a simplex in about a second. *)
TIME = 1 TO* 100 BY 10;
LAMBDA = 1E-4;
1,2 = 3*LAMBDA;
2,3 = 2*LAMBDA;
2,4 = <1/3600, 0.5/3600>;
4,5 = LAMBDA;
RUN;

(* A pair of power supplies, one of which is enough. *)
TIME = 1 TO* 100 BY 10;
1,2 = 2*3E-5;
2,3 = 3E-5;
RUN;

ORPROB;
