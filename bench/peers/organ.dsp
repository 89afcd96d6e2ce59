// The 49 sines of examples/organ/organ.sap, each times a level. The levels are controls, so Faust has no envelopes to run.

pi = 3.141592653589793;
turn(key) = 2 * pi * 65.40639132514966 / 44100 * pow(2, key / 12);
wrap(ahead) = select2(ahead > pi, ahead, ahead - 2 * pi);
voice(key) = hslider("level %2key", 0, 0, 1, 0.001) * sin((+(turn(key)) : wrap) ~ _);

process = 0.12 * sum(key, 49, voice(key));
