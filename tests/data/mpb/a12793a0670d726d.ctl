(set! output-epsilon (lambda () '()))
(set! geometry-lattice (make lattice (size 3.0776835371752536 3.077683537175254 no-size) (basis1 (vector3 -1.809016994374948 -2.48989828488278 0)) (basis2 (vector3 2.927050983124843 -0.951056516295154 0))))
(define solid (make dielectric (epsilon 12)))
(set! geometry (list
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 4.13198123488075e-06 -8.97632568493991e-06 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 -0.8506466763708052 -0.8506597846777249 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 0.5257352441003683 -1.3763908967968588 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 -1.3763777884899389 0.5257221357934485 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 -1.1755663726037113 1.1755615282592613 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 1.1755746365661812 -1.1755794809106312 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 0.8506549403332749 0.850641832026355 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 0.8506549403332748 -0.3249286725585913 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 -0.3249155642516716 -1.0514712005639522 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 -1.0514580922570325 -0.32492867255859137 0)))
(make cylinder (height infinity) (material solid) (radius 0.18) (center (vector3 -0.32491556425167145 0.8506418320263551 0)))
))
(set! resolution 24) (set! num-bands 14) (set! tolerance 1e-6) (set! k-points (list (vector3 0 0) (vector3 0.49999999999999983 0.49999999999999994)))
(run-tm)
; tmfreqs:, k index, k1, k2, k3, kmag/2pi, tm band 1, tm band 2, tm band 3, tm band 4, tm band 5, tm band 6, tm band 7, tm band 8, tm band 9, tm band 10, tm band 11, tm band 12, tm band 13, tm band 14
; tmfreqs:, 1, 0, 0, 0, 0, 0, 0.195717, 0.198809, 0.210813, 0.214642, 0.234694, 0.239775, 0.27934, 0.288814, 0.305992, 0.317524, 0.470425, 0.479187, 0.482239
; tmfreqs:, 2, 0.5, 0.5, 0, 0.276393, 0.125823, 0.128564, 0.167502, 0.175467, 0.256295, 0.263874, 0.265244, 0.269272, 0.289615, 0.29795, 0.311362, 0.470092, 0.473794, 0.478642
