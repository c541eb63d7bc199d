(set! output-epsilon (lambda () '())) (define (of value) (make dielectric (epsilon value)))
(set! geometry-lattice (make lattice (size 1 1 no-size)))
(set! default-material (make dielectric-anisotropic (epsilon-diag 2 1 1.5)))(set! geometry (list (make cylinder (center 0 0 0) (radius 0.3) (height infinity) (material (make dielectric-anisotropic (epsilon-diag 11 4 7) (epsilon-offdiag 3 -2 1))))))
(set! k-points (list (vector3 0.4 0.15 0.2)))
(set! num-bands 4) (set! resolution 96) (set! tolerance 1e-5) (run)

; freqs:, k index, k1, k2, k3, kmag/2pi, band 1, band 2, band 3, band 4
; freqs:, 1, 0.4, 0.15, 0.2, 0.471699, 0.257105, 0.380324, 0.399975, 0.496664
