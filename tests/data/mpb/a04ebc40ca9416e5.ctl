(set! output-epsilon (lambda () '()))
(set! geometry-lattice (make lattice (size 2.414213562373095 2.414213562373095 no-size) (basis1 (vector3 -1.7071067811865475 1.7071067811865475 0)) (basis2 (vector3 -1.7071067811865475 -1.7071067811865475 0))))
(define solid (make dielectric (epsilon 12)))
(set! geometry (list
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 1.7601871488825457e-06 9.914566506016956e-06 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 1.0000017601871487 9.914566505953015e-06 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 -0.7071050209993985 0.7071166957530535 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 0.7071085413736964 -0.7070968666200415 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 1.7601871488137633e-06 -0.9999900854334939 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 0.7071085413736964 0.7071166957530535 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 -0.7071050209993985 -0.7070968666200415 0)))
))
(set! resolution 24) (set! num-bands 11) (set! tolerance 1e-4)
(set! k-points (list (vector3 0) (vector3 0.5 0) (vector3 0.5 0.5) (vector3 0 0.5)))
(run-tm)
; tmfreqs:, k index, k1, k2, k3, kmag/2pi, tm band 1, tm band 2, tm band 3, tm band 4, tm band 5, tm band 6, tm band 7, tm band 8, tm band 9, tm band 10, tm band 11
; tmfreqs:, 1, 0, 0, 0, 0, 0, 0.228565, 0.235958, 0.249664, 0.250058, 0.27967, 0.295814, 0.463198, 0.472611, 0.479463, 0.535314
; tmfreqs:, 2, 0.5, 0, 0, 0.207107, 0.129369, 0.134454, 0.250146, 0.25104, 0.267264, 0.273205, 0.300216, 0.47048, 0.47793, 0.490254, 0.522999
; tmfreqs:, 3, 0.5, 0.5, 0, 0.292893, 0.172965, 0.178639, 0.184981, 0.190696, 0.288503, 0.296247, 0.303063, 0.490448, 0.494936, 0.503258, 0.504995
; tmfreqs:, 4, 0, 0.5, 0, 0.207107, 0.12937, 0.134454, 0.250147, 0.25104, 0.267264, 0.273205, 0.300216, 0.470481, 0.477933, 0.490257, 0.523003
