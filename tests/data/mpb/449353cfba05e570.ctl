(set! output-epsilon (lambda () '())) (define (of value) (make dielectric (epsilon value)))
(set! geometry-lattice (make lattice (size 1 1 4) (basis2 0.5 (sqrt 0.75))))
(set! geometry (list (make block (material (of 12)) (center 0 0 0) (size infinity infinity 0.6)) (make cylinder (material air) (center 0 0 0) (radius 0.3) (height infinity))))
(set! k-points (list (vector3 0.5 0)))
(set! num-bands 2) (set! resolution 20) (set! tolerance 1e-5) (run-zodd)

; zoddfreqs:, k index, k1, k2, k3, kmag/2pi, zodd band 1, zodd band 2
; zoddfreqs:, 1, 0.5, 0, 0, 0.57735, 0.318537, 0.322163
