"""Where stations and units should be.

deploy   A search for the fleets with the best response.
locate   Vehicles placed by bankruptcy rules and by covering.
"""
