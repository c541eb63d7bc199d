(set! geometry-lattice (make lattice (size 1 1 4) (basis2 0.5 (sqrt 0.75))))(set! geometry (list (make block (material (make dielectric (epsilon 12))) (center 0 0 0) (size infinity infinity 0.5))(make cylinder (material air) (center 0 0 0) (radius 0.3) (height infinity))))(set! num-bands 2) (set! resolution 32) (set! tolerance 1e-5) (set! k-points (list (vector3 0.5 0 0))) (run-zeven) (run-zodd)
; zevenfreqs:, k index, k1, k2, k3, kmag/2pi, zeven band 1, zeven band 2
; zevenfreqs:, 1, 0.5, 0, 0, 0.57735, 0.24376, 0.344505
; zoddfreqs:, k index, k1, k2, k3, kmag/2pi, zodd band 1, zodd band 2
; zoddfreqs:, 1, 0.5, 0, 0, 0.57735, 0.348908, 0.356413
