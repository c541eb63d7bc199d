(set! output-epsilon (lambda () '())) (define (of value) (make dielectric (epsilon value)))
(set! geometry-lattice (make lattice (size no-size 3 3)))
(set! geometry (list (make block (material (of 12)) (center 0 0 0) (size infinity 1 0.5))))
(set! k-points (list (vector3 0.45 0)))
(set! num-bands 1) (set! resolution 32) (set! tolerance 1e-5) (run-yeven-zeven)

; zevenyevenfreqs:, k index, k1, k2, k3, kmag/2pi, zevenyeven band 1
; zevenyevenfreqs:, 1, 0.45, 0, 0, 0.45, 0.352065
