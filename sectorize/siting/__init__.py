"""Where stations and units should be.

candidates   The sites that both commands choose among, and a fleet's districts.
deploy       A search for the fleets with the best response.
locate       Vehicles placed by bankruptcy rules and by covering.
"""
