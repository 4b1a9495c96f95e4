// The same sphere in air as the permeable one.
Include "../permeable-sphere/permeable-sphere.geo";
