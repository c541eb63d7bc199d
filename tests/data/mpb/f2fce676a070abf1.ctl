(set! output-epsilon (lambda () '())) (define (of value) (make dielectric (epsilon value)))
(set! geometry-lattice (make lattice (size 1 1 no-size) (basis-size 1 1.2 1) (basis2 (cos (deg->rad 70)) (sin (deg->rad 70)))))
(define (at x y) (cartesian->lattice (vector3 x y 0))) (define turn (deg->rad 25))(set! geometry (list (make ellipsoid (material (of 12)) (center 0 0 0) (size 0.7 0.3 infinity) (e1 (at (cos turn) (sin turn))) (e2 (at (- (sin turn)) (cos turn)))) (make prism (material (of 6)) (height 2) (axis 0 0 1) (center auto-center) (vertices (map (lambda (v) (vector3+ v (vector3 0 0 -1))) (list (at 0.4 0.3) (at 0.7 0.3) (at 0.7 0.4) (at 0.5 0.4) (at 0.4 0.6)))))))
(set! k-points (list (vector3 0.3 0.4)))
(set! num-bands 4) (set! resolution 96) (set! tolerance 1e-5) (run)

; freqs:, k index, k1, k2, k3, kmag/2pi, band 1, band 2, band 3, band 4
; freqs:, 1, 0.3, 0.4, 0, 0.387669, 0.209722, 0.330814, 0.367145, 0.499464
