// The electromagnet for GetDP: the lowest-order vector potential, with its default direct solver.
// A small mass term makes the matrix definite, and forgives the sampled current's divergence.
Group {
  Core = Region[2];
  Coil = Region[3];
  Rest = Region[{1, 3}];
  Domain = Region[{1, 2, 3}];
  Outer = Region[4];
}
Function {
  nu[Core] = 1e-4;
  nu[Rest] = 1;
  density[] = 100 * Vector[-Y[], X[], 0] / Hypot[X[], Y[]];
}
Constraint { { Name Wall; Case { { Region Outer; Value 0; } } } }
Jacobian { { Name Volume; Case { { Region All; Jacobian Vol; } } } }
Integration {
  { Name Gauss4; Case { { Type Gauss; Case { { GeoElement Tetrahedron; NumberOfPoints 4; } } } } }
}
FunctionSpace {
  { Name Edges; Type Form1;
    BasisFunction { { Name w; NameOfCoef a; Function BF_Edge; Support Domain; Entity EdgesOf[All]; } }
    Constraint { { NameOfCoef a; EntityType EdgesOf; NameOfConstraint Wall; } }
  }
}
Formulation {
  { Name Potential; Type FemEquation;
    Quantity { { Name a; Type Local; NameOfSpace Edges; } }
    Equation {
      Integral { [nu[] * Dof{d a}, {d a}]; In Domain; Jacobian Volume; Integration Gauss4; }
      Integral { [1e-3 * nu[] * Dof{a}, {a}]; In Domain; Jacobian Volume; Integration Gauss4; }
      Integral { [-density[], {a}]; In Coil; Jacobian Volume; Integration Gauss4; }
    }
  }
}
Resolution {
  { Name Solve; System { { Name S; NameOfFormulation Potential; } } Operation { Generate[S]; Solve[S]; } }
}
PostProcessing {
  { Name Fields; NameOfFormulation Potential;
    Quantity {
      { Name energy; Value {
        Integral { [2e-7 * Pi * nu[] * SquNorm[{d a}]]; In Domain; Jacobian Volume; Integration Gauss4; }
      } }
    }
  }
}
PostOperation {
  { Name Energy; NameOfPostProcessing Fields;
    Operation { Print[energy[Domain], OnGlobal, Format Table, File "energy.txt"]; }
  }
}
