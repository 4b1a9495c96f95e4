// The electromagnet for GetDP: the vector potential at order 1 or 2, with its default direct solver.
// A small mass term makes the matrix definite, and forgives the sampled current's divergence.
DefineConstant[ order = 1 ];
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
  { Name Points; Case { { Type Gauss; Case {
    { GeoElement Tetrahedron; NumberOfPoints 4; }
    { GeoElement Tetrahedron2; NumberOfPoints 15; }
  } } } }
}
FunctionSpace {
  { Name Edges; Type Form1;
    BasisFunction {
      { Name w; NameOfCoef a; Function BF_Edge; Support Domain; Entity EdgesOf[All]; }
      If (order == 2)
        { Name wa; NameOfCoef aa; Function BF_Edge_3F_a; Support Domain; Entity FacetsOf[All]; }
        { Name wb; NameOfCoef ab; Function BF_Edge_3F_b; Support Domain; Entity FacetsOf[All]; }
      EndIf
    }
    Constraint {
      { NameOfCoef a; EntityType EdgesOf; NameOfConstraint Wall; }
      If (order == 2)
        { NameOfCoef aa; EntityType FacetsOf; NameOfConstraint Wall; }
        { NameOfCoef ab; EntityType FacetsOf; NameOfConstraint Wall; }
      EndIf
    }
  }
}
Formulation {
  { Name Potential; Type FemEquation;
    Quantity { { Name a; Type Local; NameOfSpace Edges; } }
    Equation {
      Integral { [nu[] * Dof{d a}, {d a}]; In Domain; Jacobian Volume; Integration Points; }
      Integral { [1e-3 * nu[] * Dof{a}, {a}]; In Domain; Jacobian Volume; Integration Points; }
      Integral { [-density[], {a}]; In Coil; Jacobian Volume; Integration Points; }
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
        Integral { [2e-7 * Pi * nu[] * SquNorm[{d a}]]; In Domain; Jacobian Volume; Integration Points; }
      } }
    }
  }
}
PostOperation {
  { Name Energy; NameOfPostProcessing Fields;
    Operation { Print[energy[Domain], OnGlobal, Format Table, File "energy.txt"]; }
  }
}
