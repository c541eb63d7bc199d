(set! output-epsilon (lambda () '()))
(set! geometry-lattice (make lattice (size 1 0.9999999999999996 0.9999999999999998) (basis1 (vector3 8.66756936809689e-17 -0.85065080835204 0.5257311121191335)) (basis2 (vector3 0.5257311121191335 1.715388910777645e-17 -0.8506508083520395)) (basis3 (vector3 -0.5257311121191337 5.551115123125783e-17 -0.8506508083520397))))
(define solid (make dielectric (epsilon 12)))
(set! geometry (list
(make sphere (material solid) (radius 0.2) (center (vector3 7.2337252615965136e-06 -5.179737987674424e-06 1.163188538768918e-05)))
(make cylinder (radius 0.2) (height 1) (axis (vector3 -1.05588484211067e-16 -2.220446049250313e-16 -1)) (material solid) (center (vector3 7.23372526154372e-06 -5.179737987803801e-06 -0.49998836811461234)))
(make cylinder (radius 0.2) (height 1) (axis (vector3 -0.9999999999999999 1.1102230246251565e-16 -5.551115123125783e-17)) (material solid) (center (vector3 -0.4999927662747384 -5.179737987637267e-06 1.1631885387636265e-05)))
(make cylinder (radius 0.2) (height 1) (axis (vector3 1.1147272876223368e-17 -0.9999999999999998 -2.7755575615628914e-16)) (material solid) (center (vector3 7.23372526159094e-06 0.49999482026201225 1.1631885387886065e-05)))
))
(set! resolution 20) (set! num-bands 4) (set! tolerance 1e-4) (set! k-points (list (vector3 0.1 0.2 0.4))) (run)
; freqs:, k index, k1, k2, k3, kmag/2pi, band 1, band 2, band 3, band 4
; freqs:, 1, 0.1, 0.2, 0.4, 0.522619, 0.234961, 0.267626, 0.386463, 0.39298
