(set! output-epsilon (lambda () '())) (define (of value) (make dielectric (epsilon value)))
(set! geometry-lattice (make lattice (basis-size (sqrt 0.5) (sqrt 0.5) (sqrt 0.5)) (basis1 0 1 1) (basis2 1 0 1) (basis3 1 1 0)))
(define (at x y z) (cartesian->lattice (vector3 x y z)))(define (log way z) (make block (material (of 13)) (center (at 0 0 z)) (size 1 0.2 0.25) (e1 (at 1 way 0)) (e2 (at (- way) 1 0)) (e3 (at 0 0 1))))(set! geometry (list (log 1 0) (log -1 0.25)))
(set! k-points (list (vector3 0.5 0.5 0.5)))
(set! num-bands 3) (set! resolution 32) (set! tolerance 1e-5) (run)

; freqs:, k index, k1, k2, k3, kmag/2pi, band 1, band 2, band 3
; freqs:, 1, 0.5, 0.5, 0.5, 0.866025, 0.374257, 0.409848, 0.565223
