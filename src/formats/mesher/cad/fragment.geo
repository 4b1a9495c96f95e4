// Splits the volumes `inputs` into pieces that do not overlap, and that share the surfaces where
// they touch. Only at this verbosity does the log tell which pieces each volume became.
If (#inputs() > 1)
  General.Terminal = 0;
  General.Verbosity = 99;
  pieces() = BooleanFragments{ Volume{inputs()}; Delete; }{};
  General.Verbosity = 4;
  General.Terminal = 1;
EndIf
