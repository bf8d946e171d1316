"""The fee policy (수수료 부과기준 및 절차): its versions, its text and its disclosure."""
