(set! output-epsilon (lambda () '()))
(set! geometry-lattice (make lattice (size 2.414213562373095 2.414213562373095 no-size) (basis1 (vector3 -1.7071067811865475 1.7071067811865475 0)) (basis2 (vector3 -1.7071067811865475 -1.7071067811865475 0))))
(define solid (make dielectric (epsilon 12)))
(set! geometry (list
(make cylinder (height infinity) (material solid) (radius 0.1) (center (vector3 1.7601871488825457e-06 9.914566506016956e-06 0)))
(make cylinder (height infinity) (material solid) (radius 0.1) (center (vector3 1.0000017601871487 9.914566505953015e-06 0)))
(make cylinder (height infinity) (material solid) (radius 0.1) (center (vector3 -0.7071050209993985 0.7071166957530535 0)))
(make cylinder (height infinity) (material solid) (radius 0.1) (center (vector3 0.7071085413736964 -0.7070968666200415 0)))
(make cylinder (height infinity) (material solid) (radius 0.1) (center (vector3 1.7601871488137633e-06 -0.9999900854334939 0)))
(make cylinder (height infinity) (material solid) (radius 0.1) (center (vector3 0.7071085413736964 0.7071166957530535 0)))
(make cylinder (height infinity) (material solid) (radius 0.1) (center (vector3 -0.7071050209993985 -0.7070968666200415 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 -0.7071067811865475 -0.7071067811865475 0)) (e2 (vector3 0.7071067811865475 -0.7071067811865475 0)) (material solid) (center (vector3 -0.3535516304061248 -0.3535434760267677 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 -1.1102230246251565e-16 -0.9999999999999999 0)) (e2 (vector3 0.9999999999999999 -1.1102230246251565e-16 0)) (material solid) (center (vector3 1.7601871488137633e-06 -0.49999008543349394 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 0.7071067811865475 -0.7071067811865475 0)) (e2 (vector3 0.7071067811865475 0.7071067811865475 0)) (material solid) (center (vector3 0.3535551507804226 -0.35354347602676767 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 0.9999999999999999 -1.1102230246251565e-16 0)) (e2 (vector3 1.1102230246251565e-16 0.9999999999999999 0)) (material solid) (center (vector3 0.5000017601871488 9.91456650598077e-06 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 0.7071067811865475 -0.7071067811865475 0)) (e2 (vector3 0.7071067811865475 0.7071067811865475 0)) (material solid) (center (vector3 -1.0606584115926723 -0.3535434760267678 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 -0.7071067811865475 -0.7071067811865475 0)) (e2 (vector3 0.7071067811865475 -0.7071067811865475 0)) (material solid) (center (vector3 -0.3535516304061248 1.0606700863463272 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 0.7071067811865475 -0.7071067811865475 0)) (e2 (vector3 0.7071067811865475 0.7071067811865475 0)) (material solid) (center (vector3 0.3535551507804227 1.0606700863463272 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 0.9999999999999999 -1.1102230246251565e-16 0)) (e2 (vector3 1.1102230246251565e-16 0.9999999999999999 0)) (material solid) (center (vector3 -1.2071050209993983 0.7071166957530534 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 0.9999999999999999 -1.1102230246251565e-16 0)) (e2 (vector3 1.1102230246251565e-16 0.9999999999999999 0)) (material solid) (center (vector3 -1.2071050209993985 -0.7070968666200415 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 -0.7071067811865475 -0.7071067811865475 0)) (e2 (vector3 0.7071067811865475 -0.7071067811865475 0)) (material solid) (center (vector3 -1.0606584115926723 0.35356330515977974 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 0.7071067811865475 -0.7071067811865475 0)) (e2 (vector3 0.7071067811865475 0.7071067811865475 0)) (material solid) (center (vector3 -0.35355163040612475 0.3535633051597797 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 -1.1102230246251565e-16 -0.9999999999999999 0)) (e2 (vector3 0.9999999999999999 -1.1102230246251565e-16 0)) (material solid) (center (vector3 0.7071085413736964 -1.2070968666200415 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 -0.7071067811865475 -0.7071067811865475 0)) (e2 (vector3 0.7071067811865475 -0.7071067811865475 0)) (material solid) (center (vector3 0.35355515078042266 0.35356330515977974 0)))
(make block (size 1 0.2 infinity) (e1 (vector3 -1.1102230246251565e-16 -0.9999999999999999 0)) (e2 (vector3 0.9999999999999999 -1.1102230246251565e-16 0)) (material solid) (center (vector3 -0.7071050209993986 -1.2070968666200415 0)))
))
(set! resolution 24) (set! num-bands 11) (set! tolerance 1e-4)
(set! k-points (list (vector3 0) (vector3 0.5 0) (vector3 0.5 0.5) (vector3 0 0.5)))
(run-te)
; tefreqs:, k index, k1, k2, k3, kmag/2pi, te band 1, te band 2, te band 3, te band 4, te band 5, te band 6, te band 7, te band 8, te band 9, te band 10, te band 11
; tefreqs:, 1, 0, 0, 0, 0, 0, 0.183948, 0.191181, 0.208978, 0.216492, 0.265808, 0.277427, 0.347466, 0.384665, 0.441941, 0.450321
; tefreqs:, 2, 0.5, 0, 0, 0.207107, 0.0987626, 0.108501, 0.198152, 0.209848, 0.243343, 0.253481, 0.2855, 0.354175, 0.40641, 0.423318, 0.437935
; tefreqs:, 3, 0.5, 0.5, 0, 0.292893, 0.129931, 0.139179, 0.14987, 0.163579, 0.273925, 0.279011, 0.281331, 0.364511, 0.405034, 0.407924, 0.424578
; tefreqs:, 4, 0, 0.5, 0, 0.207107, 0.0987668, 0.108504, 0.198154, 0.20985, 0.243345, 0.253484, 0.2855, 0.354177, 0.406415, 0.423315, 0.438062
