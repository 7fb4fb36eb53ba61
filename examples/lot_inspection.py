"""Accept or return a lot of 500 parts by counting defects. The figures are made up."""

import screenopt as so

problem = so.CostProblem(
    # Most lots have about 1.5% defects. One in ten comes from a process that has drifted.
    prior=so.Mixture([so.Beta(3, 197), so.Beta(4, 36)], weights=[0.9, 0.1]),
    # The counted event, or "success", is a defect. A lot with 20 of them in 500 is still good.
    loss=so.StepLoss(cut=0.04, false_positive=8000, false_negative=1500, higher_is_better=False),
    # Each defect that is found has to be written up.
    sampling=so.SamplingCost(per_observation=2, per_stage=25, per_success=5),
    limits=so.Limits(max_stages=2, stage_size_multiple=5),
    # The gauge misses 5% of defects, and flags 1 sound part in 500.
    assay=so.Assay(sensitivity=0.95, specificity=0.998),
    lot_size=500,
)
design = so.optimize(problem)
print(design, design.evaluate(), sep="\n\n")

defects = [5, 10, 20, 30, 50]
curve = design.operating_curve([count / 500 for count in defects])
print("\nDefects in the lot   Probability of acceptance   Parts inspected")
for count, accepted, inspected in zip(
    defects, curve.accept_probability, curve.expected_observations, strict=True
):
    print(f"{count:18}   {accepted:25.3f}   {inspected:15.1f}")
