"""The fee policy (수수료 부과기준 및 절차): its versions, its text and its disclosure."""

from billing.services.policies.adoption import set_policy_from_file

__all__ = ["set_policy_from_file"]
