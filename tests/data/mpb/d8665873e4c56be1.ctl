(set! output-epsilon (lambda () '())) (define (of value) (make dielectric (epsilon value)))
(set! geometry-lattice (make lattice (size 1 11 no-size) (basis2 0.5 (sqrt 0.75))))
(set! default-material (of 12)) (set! geometry (map (lambda (row) (make cylinder (material air) (center 0 row 0) (radius 0.3) (height infinity))) '(-5 -4 -3 -2 -1 1 2 3 4 5)))
(set! k-points (list (vector3 0.2896870997809139 1.5932790487950264)))
(set! num-bands 12) (set! resolution 32) (set! tolerance 1e-5) (run-te)

; tefreqs:, k index, k1, k2, k3, kmag/2pi, te band 1, te band 2, te band 3, te band 4, te band 5, te band 6, te band 7, te band 8, te band 9, te band 10, te band 11, te band 12
; tefreqs:, 1, 0.289687, 1.59328, 0, 0.289687, 0.10397, 0.112976, 0.115156, 0.130678, 0.13085, 0.15357, 0.154963, 0.179413, 0.180387, 0.199807, 0.201522, 0.230075
