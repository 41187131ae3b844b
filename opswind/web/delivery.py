"""Routes of delivery."""

from fastapi import APIRouter

router = APIRouter()
